// SPDX-License-Identifier: GPL-3.0-or-later
// The arithmetics in which messages can be passed. Logarithms are to base 2.
#if defined(SCMA_DETECTOR_ALGEBRA_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_ALGEBRA_INL_H
#undef SCMA_DETECTOR_ALGEBRA_INL_H
#else
#define SCMA_DETECTOR_ALGEBRA_INL_H
#endif

#include "kernel/detector/base2-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

//! What the algebras on floats share.
struct float_algebra {
    static HWY_INLINE vec likelier(vec a, vec b) { return hn::Max(a, b); }
    // These two act on the coordinates of points.
    static HWY_INLINE vec minus(vec a, vec b) { return a - b; }
    static HWY_INLINE vec scaled(vec gain, float coordinate)
    {
        return gain * splat(coordinate);
    }
};

//! Sum-product on plain probabilities.
struct probability : float_algebra {
    static constexpr bool can_underflow = true;
    /*!
     * Messages peak at 1, so a total this small means that no point fits both the sample
     * and the messages. Terms lost below 2^-125 may then matter. That is rare unless the
     * noise variance is stated too low.
     */
    static constexpr float least_total = 0x1p-36f;

    static HWY_INLINE vec zero() { return splat(0); }
    static HWY_INLINE vec one() { return splat(1); }
    static HWY_INLINE vec add(vec a, vec b) { return a + b; }
    static HWY_INLINE vec mul(vec a, vec b) { return a * b; }
    static HWY_INLINE vec mul_add(vec a, vec b, vec c) { return hn::MulAdd(a, b, c); }
    //! Rough, which is enough: a message's scale cancels.
    static HWY_INLINE vec inverse(vec a) { return hn::ApproximateReciprocal(a); }
    static HWY_INLINE vec from_log(vec x) { return exp2_precise(x); }
    //! 2^-(re^2 + im^2)
    static HWY_INLINE vec likelihood(vec re, vec im)
    {
        return exp2_precise(hn::NegMulSub(re, re, im * im));
    }
    static HWY_INLINE vec log_ratio(vec a, vec b)
    {
        const vec tiny = splat(0x1p-120f);
        return log2_precise(hn::Max(a, tiny) / hn::Max(b, tiny));
    }
};

//! The same with likelihoods that are good to 3%, at a third of the cost.
struct rough_probability : probability {
    static HWY_INLINE vec from_log(vec x) { return exp2_rough(x + splat(rough_offset)); }
    static HWY_INLINE vec likelihood(vec re, vec im)
    {
        return exp2_rough(
            hn::NegMulAdd(re, re, hn::NegMulAdd(im, im, splat(rough_offset))));
    }
    //! Within 0.09, and of the right sign: a float's bits rise with its logarithm.
    static HWY_INLINE vec log_ratio(vec a, vec b)
    {
        const auto steps = hn::BitCast(int_tag(), a) - hn::BitCast(int_tag(), b);
        return hn::ConvertTo(float_tag(), steps) * splat(0x1p-23f);
    }
};

//! Logarithms, with the largest term in place of each sum.
struct max_log : float_algebra {
    static constexpr bool can_underflow = false;

    static HWY_INLINE vec zero() { return splat(-1e30f); }
    static HWY_INLINE vec one() { return splat(0); }
    static HWY_INLINE vec add(vec a, vec b) { return hn::Max(a, b); }
    static HWY_INLINE vec mul(vec a, vec b) { return a + b; }
    static HWY_INLINE vec mul_add(vec a, vec b, vec c) { return add(a + b, c); }
    static HWY_INLINE vec inverse(vec a) { return hn::Neg(a); }
    static HWY_INLINE vec from_log(vec x) { return x; }
    static HWY_INLINE vec likelihood(vec re, vec im)
    {
        return hn::NegMulSub(re, re, im * im);
    }
    static HWY_INLINE vec log_ratio(vec a, vec b) { return a - b; }
};

//! Sum-product on logarithms.
struct log_sum : max_log {
    static HWY_INLINE vec add(vec a, vec b)
    {
        return hn::Max(a, b) +
               log2_precise(splat(1) + exp2_precise(hn::Neg(hn::Abs(a - b))));
    }
    static HWY_INLINE vec mul_add(vec a, vec b, vec c) { return add(a + b, c); }
};

//! The lanes in which `total` is too small to trust.
template <class Algebra>
HWY_INLINE mask underflowed([[maybe_unused]] vec total)
{
    if constexpr (Algebra::can_underflow)
        return total < splat(Algebra::least_total);
    else
        return no_lanes();
}

//! Scales a message to peak at one, and returns its old peak. `to` may be `from`.
template <class Algebra>
HWY_INLINE vec normalise(const vec* from, vec* to, int size)
{
    vec even = from[0], odd = from[1];
    for (int m = 2; m < size; m += 2) {
        even = Algebra::likelier(even, from[m]);
        odd = Algebra::likelier(odd, from[m + 1]);
    }
    const vec peak = Algebra::likelier(even, odd);
    const vec scale = Algebra::inverse(peak);
    for (int m = 0; m < size; m++)
        to[m] = Algebra::mul(from[m], scale);
    return peak;
}

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
