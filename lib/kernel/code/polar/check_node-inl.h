// SPDX-License-Identifier: GPL-3.0-or-later
// What both polar decoders are made of.
#if defined(SCMA_POLAR_CHECK_NODE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_POLAR_CHECK_NODE_INL_H
#undef SCMA_POLAR_CHECK_NODE_INL_H
#else
#define SCMA_POLAR_CHECK_NODE_INL_H
#endif

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::polar::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

//! One block a lane, and at most eight, so that a byte holds one bit of each.
using block_tag = hn::CappedTag<float, 8>;
using block_vector = hn::Vec<block_tag>;
constexpr int block_lanes = hn::MaxLanes(block_tag());

//! The LLR of the XOR of two bits, overstated.
template <class V>
HWY_INLINE V min_sum(V a, V b)
{
    const auto sign = hn::AndNot(hn::Xor(a, b), hn::SignBit(hn::DFromV<V>()));
    return hn::Or(sign, hn::Min(hn::Abs(a), hn::Abs(b)));
}

/*!
 * \brief The same within 0.1, for LLRs to base 2.
 *
 * The exact size is the lesser one plus c(|a| + |b|) - c(||a| - |b||), with
 * c(x) = log2(1 + 2^-x). Here c is the parabola (1 - x/4)^2, and zero past x = 4.
 */
template <class V>
HWY_INLINE V corrected_min_sum(V a, V b)
{
    const hn::DFromV<V> d;
    const auto sign = hn::AndNot(hn::Xor(a, b), hn::SignBit(d));
    const auto x = hn::Abs(a), y = hn::Abs(b), lesser = hn::Min(x, y);
    const auto line = hn::NegMulAdd(x + y, hn::Set(d, 0.25f), hn::Set(d, 1));
    const auto far = hn::Max(line, hn::Zero(d));
    // The difference of the two sizes is their sum less twice the lesser.
    const auto near = hn::Max(hn::MulAdd(lesser, hn::Set(d, 0.5f), line), hn::Zero(d));
    return hn::Xor(sign, hn::NegMulAdd(near, near, hn::MulAdd(far, far, lesser)));
}

//! Bit i is set where lane i is positive.
HWY_INLINE uint8_t decide(block_vector llr)
{
    const block_tag d;
    uint8_t bits[8];
    hn::StoreMaskBits(d, hn::Gt(llr, hn::Zero(d)), bits);
    return bits[0];
}

} // namespace gr::scma::kernel::polar::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
