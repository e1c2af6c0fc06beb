// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/user_set.h"

namespace gr::scma::kernel {

//! An LLR that no sample can overturn. LLRs here are to base 2; positive means bit 1.
constexpr float certain = 100;

//! Where each bit of a coded block stands in a frame's array of LLRs.
using slot_list = std::vector<uint32_t>;

//! Decodes the blocks of the users who share a code, in turns with a detector.
class block_decoder
{
public:
    struct verdicts {
        user_set passed = 0;  //!< whose payload meets the code's checks
        user_set settled = 0; //!< those of them whom no later turn need check again
        user_set stalled = 0; //!< who has gained nothing for some turns
    };

    virtual ~block_decoder() = default;

    //! Forgets the frame before.
    virtual void start() {}

    /*!
     * \brief Works on the newest LLRs of `users`.
     * \param last no turn follows, so even those who fail need a best guess
     * \param payloads where each user's bits go. They stay as left between turns.
     */
    virtual verdicts
    take_turn(user_set users, const float* llrs, bool last, uint8_t* const* payloads) = 0;

    //! Writes what the code said of each of a user's bits in the last turn.
    virtual void feed_back(int user, const float* llrs, float* priors) = 0;

    //! Writes the bits of a user who passed the last turn as `certain`, if it has them.
    virtual bool feed_back_codeword(int, float*) { return false; }

    //! A costlier search for a user who failed the last turn. Returns whether it passes.
    virtual bool last_resort(int, const float*, uint8_t*) { return false; }
};

//! One user's channel code: k payload bits to n coded bits, held one a byte. Immutable.
class channel_code
{
public:
    //! How its decoder does best with a detector.
    struct turn_taking {
        int sweeps;        //!< over all users, that count as one round
        bool user_by_user; //!< each hears the one before, or all go side by side
    };

    virtual ~channel_code() = default;

    virtual int n() const = 0;
    virtual int k() const = 0;
    virtual void encode(const uint8_t* payload, uint8_t* coded) const = 0;

    //! Entry t is the coded bit that the user sends t-th.
    virtual std::vector<uint32_t> interleaver(int user, int label_bits) const = 0;

    virtual turn_taking turns() const = 0;

    //! The decoder takes the best SIMD target, and keeps a reference to the code.
    //! \param slots for each user; empty for those who have another code
    virtual std::unique_ptr<block_decoder> make_decoder(std::vector<slot_list> slots,
                                                        int label_bits) const = 0;
};

} // namespace gr::scma::kernel
