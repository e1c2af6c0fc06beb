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

//! \param priors of the batch's first codeword, as are the `llrs` below
template <class Algebra>
HWY_INLINE void read_priors(const float* priors,
                            const graph& g,
                            size_t stride,
                            int user,
                            const prior_weights<Algebra>& weights)
{
    vec own[max_label_bits];
    for (int b = 0; b < weights.bits; b++)
        own[b] = hn::LoadU(float_tag(), priors + g.place_of(user, b) * stride);
    weights.set(user, own);
}

HWY_INLINE void
write_llrs(const vec* own, int bits, const graph& g, size_t stride, int user, float* llrs)
{
    for (int b = 0; b < bits; b++)
        hn::StoreU(own[b], float_tag(), llrs + g.place_of(user, b) * stride);
}

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
