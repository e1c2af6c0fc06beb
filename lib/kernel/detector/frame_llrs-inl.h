// SPDX-License-Identifier: GPL-3.0-or-later
// Between a batch of a frame and the frame's arrays of LLRs.
#if defined(SCMA_DETECTOR_FRAME_LLRS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_FRAME_LLRS_INL_H
#undef SCMA_DETECTOR_FRAME_LLRS_INL_H
#else
#define SCMA_DETECTOR_FRAME_LLRS_INL_H
#endif

#include "kernel/detector/frame_detector.h"
#include "kernel/detector/graph.h"
#include "kernel/detector/labels-inl.h"
#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

//! A batch is as many consecutive codewords of the frame as a vector has lanes.
inline size_t batches_of(const llr_layout& layout)
{
    return (layout.codewords + lanes - 1) / lanes;
}

//! Spare lanes repeat the frame's last codeword.
HWY_INLINE void list_batch(const llr_layout& layout, size_t batch, uint32_t* codewords)
{
    for (size_t lane = 0; lane < lanes; lane++)
        codewords[lane] = std::min<size_t>(batch * lanes + lane, layout.codewords - 1);
}

//! Where one user's bits stand. The arrays given start at a batch's first codeword.
class bit_places
{
public:
    HWY_INLINE bit_places(const graph& g, const llr_layout& layout, int user, int bits)
        : d_user(user), d_bits(bits)
    {
        for (int b = 0; b < bits; b++)
            d_places[b] = g.place_of(user, b) * layout.stride;
    }

    HWY_INLINE vec llr(const float* llrs, int bit) const
    {
        return hn::LoadU(float_tag(), llrs + d_places[bit]);
    }

    template <class Algebra>
    HWY_INLINE void read(const float* priors, const prior_weights<Algebra>& weights) const
    {
        vec own[max_label_bits];
        for (int b = 0; b < d_bits; b++)
            own[b] = llr(priors, b);
        weights.set(d_user, own);
    }

    HWY_INLINE void write(const vec* own, float* llrs) const
    {
        for (int b = 0; b < d_bits; b++)
            hn::StoreU(own[b], float_tag(), llrs + d_places[b]);
    }

private:
    int d_user, d_bits;
    size_t d_places[max_label_bits] = {};
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
