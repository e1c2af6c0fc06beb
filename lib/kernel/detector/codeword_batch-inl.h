// SPDX-License-Identifier: GPL-3.0-or-later
// Which codeword is in which lane.
#if defined(SCMA_DETECTOR_CODEWORD_BATCH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_CODEWORD_BATCH_INL_H
#undef SCMA_DETECTOR_CODEWORD_BATCH_INL_H
#else
#define SCMA_DETECTOR_CODEWORD_BATCH_INL_H
#endif

#include "kernel/detector/lanes-inl.h"
#include "kernel/detector/stage.h"
#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

//! Fills the lanes from `todo` at `first`, repeating the last. Returns the lanes in use.
HWY_INLINE lane_set take_batch(const codeword_list& todo,
                               size_t first,
                               uint32_t* codewords)
{
    const size_t count = std::min(lanes, todo.size() - first);
    for (size_t lane = 0; lane < lanes; lane++)
        codewords[lane] = todo[first + std::min(lane, count - 1)];
    return first_lanes(count);
}

//! Lists the codewords of the lanes in `chosen`.
HWY_INLINE void
append_lanes(const uint32_t* codewords, lane_set chosen, codeword_list& list)
{
    while (chosen != 0)
        list.push_back(codewords[pop_lane(chosen)]);
}

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
