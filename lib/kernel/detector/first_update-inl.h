// SPDX-License-Identifier: GPL-3.0-or-later
// A resource's table and its first messages in one pass, for three users.
#if defined(SCMA_DETECTOR_FIRST_UPDATE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_FIRST_UPDATE_INL_H
#undef SCMA_DETECTOR_FIRST_UPDATE_INL_H
#else
#define SCMA_DETECTOR_FIRST_UPDATE_INL_H
#endif

#include "kernel/detector/algebra-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

/*!
 * \brief As sample_batch::fill_table, then update_resource with uniform messages.
 *
 * No user has news yet, so the messages are plain sums of the table. They are taken while
 * each likelihood is still in a register.
 *
 * \param gain real, and common to the users
 * \param points of the three users in turn, each a real and an imaginary part
 */
template <class Algebra, int Size, class Coordinate>
HWY_INLINE vec fill_and_update_three(const vec* HWY_RESTRICT sample,
                                     vec gain,
                                     const Coordinate* HWY_RESTRICT points,
                                     vec* HWY_RESTRICT table,
                                     vec* HWY_RESTRICT out)
{
    vec c_re[Size], c_im[Size];
    for (int c = 0; c < Size; c++) {
        c_re[c] = Algebra::scaled(gain, points[2 * (2 * Size + c)]);
        c_im[c] = Algebra::scaled(gain, points[2 * (2 * Size + c) + 1]);
    }
    vec first[Size], second[Size], third[Size];
    for (int m = 0; m < Size; m++)
        second[m] = third[m] = Algebra::zero();
    vec total = Algebra::zero();
    HWY_UNROLL(1)
    for (int a = 0; a < Size; a++) {
        const vec a_re = Algebra::minus(sample[0], Algebra::scaled(gain, points[2 * a]));
        const vec a_im =
            Algebra::minus(sample[1], Algebra::scaled(gain, points[2 * a + 1]));
        vec square = Algebra::zero();
        HWY_UNROLL(1)
        for (int b = 0; b < Size; b++) {
            const vec b_re =
                Algebra::minus(a_re, Algebra::scaled(gain, points[2 * (Size + b)]));
            const vec b_im =
                Algebra::minus(a_im, Algebra::scaled(gain, points[2 * (Size + b) + 1]));
            vec row = Algebra::zero();
            for (int c = 0; c < Size; c++) {
                const vec likelihood = Algebra::likelihood(Algebra::minus(b_re, c_re[c]),
                                                           Algebra::minus(b_im, c_im[c]));
                *table++ = likelihood;
                row = c == 0 ? likelihood : Algebra::add(row, likelihood);
                third[c] = Algebra::add(third[c], likelihood);
            }
            second[b] = Algebra::add(second[b], row);
            square = Algebra::add(square, row);
        }
        first[a] = square;
        total = Algebra::add(total, square);
    }
    normalise<Algebra>(first, out, Size);
    normalise<Algebra>(second, out + Size, Size);
    normalise<Algebra>(third, out + 2 * Size, Size);
    return total;
}

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
