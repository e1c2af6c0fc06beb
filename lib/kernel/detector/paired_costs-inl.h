// SPDX-License-Identifier: GPL-3.0-or-later
// Max-log in 16-bit integers, two codewords in the room of one float.
#if defined(SCMA_DETECTOR_PAIRED_COSTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_PAIRED_COSTS_INL_H
#undef SCMA_DETECTOR_PAIRED_COSTS_INL_H
#else
#define SCMA_DETECTOR_PAIRED_COSTS_INL_H
#endif

#include "kernel/detector/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

/*!
 * An algebra of squared distances, so less is likelier. Coordinates are fractions of
 * 2^15, and sums saturate. The values travel as `vec`, so that all the code for floats
 * serves them too.
 */
struct paired_costs {
    using pair_tag = hn::Repartition<int16_t, float_tag>;
    using pairs = hn::Vec<pair_tag>;
    static constexpr bool can_underflow = false;
    static constexpr float full_scale = 32767;

    static HWY_INLINE pairs as_pairs(vec a) { return hn::BitCast(pair_tag(), a); }
    static HWY_INLINE vec as_vec(pairs a) { return hn::BitCast(float_tag(), a); }

    //! Both must lie within the full scale.
    static HWY_INLINE vec pack(vec low, vec high)
    {
        const auto low_bits = hn::And(hn::NearestInt(low), hn::Set(int_tag(), 0xffff));
        return hn::BitCast(float_tag(),
                           hn::Or(low_bits, hn::ShiftLeft<16>(hn::NearestInt(high))));
    }
    static HWY_INLINE vec unpack(vec both, int half)
    {
        const auto bits = hn::BitCast(int_tag(), both);
        return hn::ConvertTo(
            float_tag(), hn::ShiftRight<16>(half == 0 ? hn::ShiftLeft<16>(bits) : bits));
    }

    static HWY_INLINE vec zero() { return as_vec(hn::Set(pair_tag(), 32767)); }
    static HWY_INLINE vec one() { return as_vec(hn::Zero(pair_tag())); }
    static HWY_INLINE vec likelier(vec a, vec b)
    {
        return as_vec(hn::Min(as_pairs(a), as_pairs(b)));
    }
    static HWY_INLINE vec add(vec a, vec b) { return likelier(a, b); }
    static HWY_INLINE vec mul(vec a, vec b)
    {
        return as_vec(hn::SaturatedAdd(as_pairs(a), as_pairs(b)));
    }
    static HWY_INLINE vec mul_add(vec a, vec b, vec c) { return add(mul(a, b), c); }
    static HWY_INLINE vec inverse(vec a) { return as_vec(hn::Neg(as_pairs(a))); }

    static HWY_INLINE vec minus(vec a, vec b)
    {
        return as_vec(hn::SaturatedSub(as_pairs(a), as_pairs(b)));
    }
    static HWY_INLINE vec scaled(vec gain, int16_t coordinate)
    {
        return as_vec(
            hn::MulFixedPoint15(as_pairs(gain), hn::Set(pair_tag(), coordinate)));
    }
    static HWY_INLINE vec likelihood(vec re, vec im)
    {
        return mul(as_vec(hn::MulFixedPoint15(as_pairs(re), as_pairs(re))),
                   as_vec(hn::MulFixedPoint15(as_pairs(im), as_pairs(im))));
    }
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
