// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/polar/llr_layout.h"
#include "kernel/polar/user_set.h"

namespace gr::scma::kernel::polar {

enum class schedule {
    //! A resource hears the priors alone; a bit's LLR knows no priors of its own user.
    published,
    //! A resource also hears the newest messages of each user's other resources, and a
    //! bit's LLR uses the priors of the other bits of its label. Likelihoods are rough.
    serial,
};

//! Message passing over one frame, a round at a time, with priors from the decoders.
class soft_detector
{
public:
    //! Takes the best SIMD target, and keeps references to the format and the layout.
    static std::unique_ptr<soft_detector> make(codebook::sptr cb,
                                               const frame_format& format,
                                               const llr_layout& layout,
                                               schedule order);
    virtual ~soft_detector() = default;

    //! Starts a frame, whose samples must stay in place until its last round.
    virtual void load(const observation& frame, user_set heard) = 0;

    /*!
     * \brief Updates each resource that carries one of `wanted`, once.
     * \param priors read for `renewed`; other users keep theirs, which start as zeros
     * \param llrs written for `wanted`; a bit's LLR leaves out its own prior
     */
    virtual void
    round(const float* priors, user_set renewed, user_set wanted, float* llrs) = 0;
};

} // namespace gr::scma::kernel::polar
