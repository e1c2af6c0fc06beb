// SPDX-License-Identifier: GPL-3.0-or-later
// Sums over groups of floats, which every target takes in the same order.
#if defined(SCMA_OFDM_GROUP_SUMS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_OFDM_GROUP_SUMS_INL_H
#undef SCMA_OFDM_GROUP_SUMS_INL_H
#else
#define SCMA_OFDM_GROUP_SUMS_INL_H
#endif

#include "kernel/ofdm/vectors.h"
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::ofdm::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using group_tag = hn::CappedTag<float, vectors::group>;
using group_sums = std::array<float, vectors::group>;

//! Adds halves until so many values are left.
template <size_t left, size_t size>
HWY_INLINE std::array<float, left> fold(const std::array<float, size>& sums)
{
    if constexpr (size == left) {
        return sums;
    } else {
        std::array<float, size / 2> half;
        if constexpr (size > 4) {
            const hn::CappedTag<float, size / 2> d;
            for (size_t i = 0; i < half.size(); i += hn::Lanes(d))
                hn::StoreU(hn::LoadU(d, &sums[i]) + hn::LoadU(d, &sums[i + half.size()]),
                           d,
                           &half[i]);
        } else { // a part of a vector would go through memory
            for (size_t i = 0; i < half.size(); i++)
                half[i] = sums[i] + sums[i + half.size()];
        }
        return fold<left>(half);
    }
}

//! Swaps the real and imaginary parts of `loaded`, which came from parts + n.
HWY_INLINE hn::Vec<group_tag> other_parts([[maybe_unused]] hn::Vec<group_tag> loaded,
                                          [[maybe_unused]] const float* parts,
                                          [[maybe_unused]] int n)
{
#if HWY_TARGET == HWY_SCALAR
    return hn::Set(group_tag(), parts[n ^ 1]);
#else
    return hn::Reverse2(group_tag(), loaded);
#endif
}

} // namespace gr::scma::kernel::ofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
