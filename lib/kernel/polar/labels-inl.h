// SPDX-License-Identifier: GPL-3.0-or-later
// Between the LLRs of bits and the probabilities of labels. The first bit is the highest.
#if defined(SCMA_POLAR_LABELS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_POLAR_LABELS_INL_H
#undef SCMA_POLAR_LABELS_INL_H
#else
#define SCMA_POLAR_LABELS_INL_H
#endif

#include "kernel/detector/algebra-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::polar::HWY_NAMESPACE {

using namespace kernel::HWY_NAMESPACE;

//! The weights of the values 0 and 1; the larger is one.
HWY_INLINE void bit_weights(vec llr, vec* weights)
{
    const vec lesser = exp2_precise(hn::Neg(hn::Abs(llr)));
    const mask one = llr > splat(0);
    weights[0] = hn::IfThenElse(one, lesser, splat(1));
    weights[1] = hn::IfThenElse(one, splat(1), lesser);
}

//! The product of its bits' weights, for each label.
HWY_INLINE void
label_weights(const vec* HWY_RESTRICT weights, int bits, vec* HWY_RESTRICT labels)
{
    labels[0] = weights[0];
    labels[1] = weights[1];
    for (int b = 1; b < bits; b++) {
        for (int m = (1 << b) - 1; m >= 0; m--) {
            labels[2 * m + 1] = labels[m] * weights[2 * b + 1];
            labels[2 * m] = labels[m] * weights[2 * b];
        }
    }
}

/*!
 * \brief The LLR of each bit, given a belief about labels and the other bits' weights.
 * \param weights null if nothing is known of the other bits
 * \param scratch room for 2^bits vectors
 */
HWY_INLINE void
extrinsic_llrs(const vec* belief, const vec* weights, int bits, vec* scratch, vec* llrs)
{
    for (int b = 0; b < bits; b++) {
        // Sums out the bits above b, then those below, halving the labels each time.
        const vec* from = belief;
        int count = 1 << bits;
        for (int other = 0; other < bits; other++) {
            if (other == b)
                continue;
            const int gone = other < b ? other : bits + b - other;
            const vec zero = weights ? weights[2 * gone] : splat(1);
            const vec one = weights ? weights[2 * gone + 1] : splat(1);
            count /= 2;
            for (int m = 0; m < count; m++)
                scratch[m] = gone < b
                                 ? hn::MulAdd(from[m], zero, from[m + count] * one)
                                 : hn::MulAdd(from[2 * m], zero, from[2 * m + 1] * one);
            from = scratch;
        }
        llrs[b] = probability::log_ratio(from[1], from[0]);
    }
}

} // namespace gr::scma::kernel::polar::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
