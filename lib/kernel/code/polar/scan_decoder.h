// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/code/channel_code.h"
#include "kernel/code/polar/code.h"

namespace gr::scma::kernel::polar {

//! How the LLR of the XOR of two bits is found.
enum class check_rule {
    min_sum,
    corrected, //!< nearly exact; min-sum overstates, which misleads the detector
};

/*!
 * \brief Soft cancellation (SCAN) of every user's block in one frame.
 *
 * The users of a pass go side by side, so a single frame fills the vectors. Each pass
 * starts from a cleared state: what the pass before learnt comes from the same samples,
 * and keeping it raises the error rate.
 */
class scan_decoder
{
public:
    //! Takes the best SIMD target, and keeps a reference to the code and the slots.
    static std::unique_ptr<scan_decoder>
    make(const code& block_code, const std::vector<slot_list>& slots, check_rule rule);
    virtual ~scan_decoder() = default;

    /*!
     * \brief One pass for each of `users`.
     * \return who has converged: the likelier values of the coded bits are the very
     *         codeword that was decided on
     */
    virtual user_set pass(user_set users, const float* llrs) = 0;

    // These take a user of the last pass.

    //! Writes what the other bits of a user's block said of each bit.
    virtual void write_extrinsic(int user, float* llrs) const = 0;

    //! Writes the codeword that was decided on, as `certain`.
    virtual void write_codeword(int user, float* llrs) const = 0;

    //! Writes a user's decisions, and returns whether their CRC holds.
    virtual bool read(int user, uint8_t* payload) const = 0;
};

} // namespace gr::scma::kernel::polar
