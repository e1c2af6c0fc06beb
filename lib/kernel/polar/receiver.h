// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/polar/frame_format.h"
#include "kernel/polar/user_set.h"

namespace gr::scma::kernel::polar {

//! Decodes one frame at a time, and carries nothing over to the next.
class receiver
{
public:
    virtual ~receiver() = default;

    /*!
     * \param heard who is in the frame; not empty
     * \param bits J x k, of which only the rows of `heard` are written
     * \return whose CRC holds
     */
    virtual user_set
    decode(const observation& frame, user_set heard, int iterations, uint8_t* bits) = 0;
};

// Each takes the best SIMD target, and keeps a reference to the format.
std::unique_ptr<receiver> make_best_receiver(codebook::sptr cb,
                                             const frame_format& format);
std::unique_ptr<receiver> make_jidd_receiver(codebook::sptr cb,
                                             const frame_format& format);
std::unique_ptr<receiver> make_separate_receiver(codebook::sptr cb,
                                                 const frame_format& format);

} // namespace gr::scma::kernel::polar
