// SPDX-License-Identifier: GPL-3.0-or-later
// Between the LLRs of bits and the weights of labels. The first bit is the highest.
#if defined(SCMA_DETECTOR_LABELS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_LABELS_INL_H
#undef SCMA_DETECTOR_LABELS_INL_H
#else
#define SCMA_DETECTOR_LABELS_INL_H
#endif

#include "kernel/detector/algebra-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

constexpr int max_label_bits = 8;

/*!
 * \brief What a decoder says of each user of a batch.
 *
 * A user has the weights of 0 and 1 for each bit, and then their product for each label.
 * The largest is one.
 */
template <class Algebra>
struct prior_weights {
    static constexpr size_t per_user(int bits) { return 2 * bits + (1 << bits); }

    HWY_INLINE vec* of_bits(int user) const { return values + user * per_user(bits); }
    HWY_INLINE vec* of_labels(int user) const { return of_bits(user) + 2 * bits; }

    //! \param llrs of the user's bits, to base 2
    HWY_INLINE void set(int user, const vec* llrs) const
    {
        vec* HWY_RESTRICT weights = of_bits(user);
        vec* HWY_RESTRICT labels = of_labels(user);
        for (int b = 0; b < bits; b++) {
            const vec lesser = Algebra::from_log(hn::Neg(hn::Abs(llrs[b])));
            const mask one = llrs[b] > splat(0);
            weights[2 * b] = hn::IfThenElse(one, lesser, Algebra::one());
            weights[2 * b + 1] = hn::IfThenElse(one, Algebra::one(), lesser);
        }
        labels[0] = weights[0];
        labels[1] = weights[1];
        for (int b = 1; b < bits; b++) {
            for (int m = (1 << b) - 1; m >= 0; m--) {
                labels[2 * m + 1] = Algebra::mul(labels[m], weights[2 * b + 1]);
                labels[2 * m] = Algebra::mul(labels[m], weights[2 * b]);
            }
        }
    }

    vec* values;
    int bits;
};

/*!
 * \brief The LLR of each bit to base 2, given a belief about labels.
 * \param weights those of the user's bits, of which each LLR uses the others; or null
 * \param scratch room for 2^bits vectors
 * \return the least sum that an LLR rests on
 */
template <class Algebra>
HWY_INLINE vec
extrinsic_llrs(const vec* belief, const vec* weights, int bits, vec* scratch, vec* llrs)
{
    vec least = Algebra::one();
    for (int b = 0; b < bits; b++) {
        // Sums out the bits above b, then those below, halving the labels each time.
        const vec* from = belief;
        int count = 1 << bits;
        for (int other = 0; other < bits; other++) {
            if (other == b)
                continue;
            const int gone = other < b ? other : bits + b - other;
            count /= 2;
            for (int m = 0; m < count; m++) {
                const vec zero = from[gone < b ? m : 2 * m];
                const vec one = from[gone < b ? m + count : 2 * m + 1];
                scratch[m] =
                    weights ? Algebra::mul_add(zero,
                                               weights[2 * gone],
                                               Algebra::mul(one, weights[2 * gone + 1]))
                            : Algebra::add(zero, one);
            }
            from = scratch;
        }
        llrs[b] = Algebra::log_ratio(from[1], from[0]);
        least = hn::Min(least, hn::Max(from[0], from[1]));
    }
    return least;
}

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
