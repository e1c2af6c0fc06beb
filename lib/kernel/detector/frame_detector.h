// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/codebook.h>
#include <gnuradio/scma/kernel/observation.h>

namespace gr::scma::kernel {

/*!
 * \brief Where the LLRs of one frame stand in an array: J x log2 M x `stride`.
 *
 * Codewords run fastest, so the detector reads whole vectors.
 */
struct llr_layout {
    llr_layout(const codebook& cb, int frame_codewords)
        : label_bits(cb.bits()),
          codewords(frame_codewords),
          stride((codewords + 15) / 16 * 16),
          size(size_t(cb.users()) * label_bits * stride)
    {
    }

    //! Of the bit that a user sends at this place in the frame.
    uint32_t slot_of(int user, int sent) const
    {
        return (user * label_bits + sent % label_bits) * stride + sent / label_bits;
    }

    int label_bits;
    int codewords;
    int stride; //!< a multiple of every vector's lanes
    size_t size;
};

enum class schedule {
    //! A resource hears the priors alone; a bit's LLR knows no priors of its own user.
    published,
    //! A resource also hears the newest messages of each user's other resources, and a
    //! bit's LLR uses the priors of the other bits of its label. Likelihoods are rough.
    serial,
    //! The same, but a resource answers only the users that are wanted. That is cheaper
    //! where they take their turns one by one.
    by_user,
};

//! Detects one frame a round at a time, and keeps its messages. LLRs are to base 2.
class frame_detector
{
public:
    virtual ~frame_detector() = default;

    //! Starts a frame, whose samples must stay in place until its last round.
    virtual void load(const observation& frame, user_set heard) = 0;

    //! The user's priors are certain, and it will not be wanted again.
    virtual void remove(int /* user */, const float* /* priors */) {}

    /*!
     * \brief Updates each resource that carries one of `wanted`, once.
     * \param priors read for `renewed`; other users keep theirs, which start as zeros
     * \param llrs written for `wanted`; a bit's LLR leaves out its own prior
     */
    virtual void
    round(const float* priors, user_set renewed, user_set wanted, float* llrs) = 0;
};

// All take the best SIMD target.

//! Serial, for frames whose users share their gains. Null unless the graph suits it.
std::unique_ptr<frame_detector> make_cancelling_detector(codebook::sptr cb,
                                                         const llr_layout& layout);

//! \param may_split whether every frame's users will share their gains; see graph
std::unique_ptr<frame_detector> make_mpa_frame_detector(codebook::sptr cb,
                                                        const llr_layout& layout,
                                                        schedule order,
                                                        bool may_split);
std::unique_ptr<frame_detector> make_ep_frame_detector(codebook::sptr cb,
                                                       const llr_layout& layout);

} // namespace gr::scma::kernel
