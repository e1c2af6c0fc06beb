// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/code/channel_code.h"
#include "kernel/detector/frame_detector.h"
#include <gnuradio/scma/kernel/detector.h>
#include <functional>

namespace gr::scma::kernel {

//! All that both ends of a link agree on, but the codebook's values.
struct frame_format {
    struct user_block {
        std::shared_ptr<const channel_code> code; //!< equal codes are one object
        std::vector<uint32_t> interleaver;
    };
    std::vector<user_block> blocks;
    int label_bits;
    int codewords; //!< zeros fill the last one
};

//! A decoder for each different code of a frame.
struct user_decoders {
    struct group {
        user_set users;
        std::unique_ptr<block_decoder> decoder;
    };

    //! \param slot_of the place in the LLRs of the bit that a user sends t-th
    user_decoders(const frame_format& format, std::function<uint32_t(int, int)> slot_of);

    std::vector<slot_list> slots; //!< by user
    std::vector<group> groups;
};

//! Decodes one frame at a time, and carries nothing over to the next.
class link_receiver
{
public:
    struct outcome {
        user_set passed;
        float rounds;
    };

    virtual ~link_receiver() = default;

    /*!
     * \param heard who is in the frame
     * \param wanted some of them, at least one
     * \param payloads a row for each user; only those of `heard` are written
     */
    virtual outcome decode(const observation& frame,
                           user_set heard,
                           user_set wanted,
                           int iterations,
                           uint8_t* const* payloads) = 0;
};

// Both keep a reference to the format.
std::unique_ptr<link_receiver> make_joint_receiver(codebook::sptr cb,
                                                   const frame_format& format,
                                                   algorithm method,
                                                   schedule order);
std::unique_ptr<link_receiver>
make_separate_receiver(codebook::sptr cb, const frame_format& format, algorithm method);

} // namespace gr::scma::kernel
