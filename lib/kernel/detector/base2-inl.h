// SPDX-License-Identifier: GPL-3.0-or-later
// Powers and logarithms to base 2, at about half the cost of Highway's general ones.
#if defined(SCMA_DETECTOR_BASE2_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_BASE2_INL_H
#undef SCMA_DETECTOR_BASE2_INL_H
#else
#define SCMA_DETECTOR_BASE2_INL_H
#endif

#include "kernel/detector/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

constexpr float log2_of_e = 1.44269504f;
constexpr float ln_of_2 = 0.69314718f;

//! 2^x for x <= 0, within 4e-6 of its value; never below 2^-125.
HWY_INLINE vec exp2_precise(vec x)
{
    x = hn::Max(x, splat(-125));
    // Adding this rounds to an integer, and leaves it in the low bits.
    const vec rounder = splat(0x1.8p23f);
    const vec rounded = x + rounder;
    const vec f = x - (rounded - rounder);
    vec p = hn::MulAdd(splat(9.58285e-3f), f, splat(5.590643e-2f));
    p = hn::MulAdd(p, f, splat(0.24024099f));
    p = hn::MulAdd(p, f, splat(0.69312419f));
    p = hn::MulAdd(p, f, splat(1));
    const int_tag ints;
    const auto exponent = hn::ShiftLeft<23>(hn::BitCast(ints, rounded));
    return hn::BitCast(float_tag(), hn::BitCast(ints, p) + exponent);
}

//! What exp2_rough wants added to its argument. Callers fold it into a multiply-add.
constexpr float rough_offset = 512 + 127;

/*!
 * \brief 2^x for x <= 0, given x + rough_offset: straight lines between powers of two.
 *
 * From 512 to 1024 a float's low bits count 2^-14ths, and a shift turns that count into
 * exponent and mantissa. The result is up to 6% high, and zero below 2^-127.
 */
HWY_INLINE vec exp2_rough(vec offset_x)
{
    // More of a CPU's units compare integers than floats.
    const auto count =
        hn::Max(hn::BitCast(int_tag(), offset_x), hn::BitCast(int_tag(), splat(512)));
    return hn::BitCast(float_tag(), hn::ShiftLeft<9>(count));
}

//! log2 x within 2e-5, for x >= 0; -127 at zero.
HWY_INLINE vec log2_precise(vec x)
{
    const int_tag ints;
    // Splits x so that the mantissa lies within a factor of sqrt 2 of 1.
    const auto bits = hn::BitCast(ints, x);
    const auto exponent = hn::ShiftRight<23>(bits - hn::Set(ints, 0x3f3504f3));
    const vec f = hn::BitCast(float_tag(), bits - hn::ShiftLeft<23>(exponent)) - splat(1);
    vec p = hn::MulAdd(splat(0.25266030f), f, splat(-0.39457540f));
    p = hn::MulAdd(p, f, splat(0.48668616f));
    p = hn::MulAdd(p, f, splat(-0.72024180f));
    p = hn::MulAdd(p, f, splat(1.44257800f));
    return hn::MulAdd(p, f, hn::ConvertTo(float_tag(), exponent));
}

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
