// SPDX-License-Identifier: GPL-3.0-or-later
// What keeps a frame's messages finite, whatever its samples.
#if defined(SCMA_DETECTOR_WILD_SAMPLES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_WILD_SAMPLES_INL_H
#undef SCMA_DETECTOR_WILD_SAMPLES_INL_H
#else
#define SCMA_DETECTOR_WILD_SAMPLES_INL_H
#endif

#include "kernel/detector/algebra-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

//! Bounds what one wild sample can claim, and keeps products of messages in range.
constexpr float message_floor = 0x1p-30f;

//! The lanes in which no point fits both the sample and the messages.
HWY_INLINE mask fits_nothing(vec total) { return total < splat(0x1p-24f); }

/*!
 * \brief Turns the logarithms of a table into likelihoods that cannot all vanish.
 *
 * If no point is even near the sample, the noise must be far above its stated variance,
 * and the distance to the nearest point stands in for it. Otherwise such samples would
 * all claim certainty alike.
 */
HWY_INLINE void tame(vec* table, size_t points)
{
    // A squared distance d in units of the noise is passed once in 2^d samples.
    constexpr float wild_distance = 24;
    vec nearest = table[0];
    for (size_t i = 1; i < points; i++)
        nearest = hn::Max(nearest, table[i]);
    const mask wild = nearest < splat(-wild_distance);
    const vec scale = hn::IfThenElse(wild, splat(-0.5f) / nearest, splat(1));
    for (size_t i = 0; i < points; i++)
        table[i] = exp2_precise(hn::Max((table[i] - nearest) * scale, splat(-100)));
}

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
