// SPDX-License-Identifier: GPL-3.0-or-later
// The messages from one resource to its users: nearly all of the detector's work.
#if defined(SCMA_DETECTOR_RESOURCE_UPDATE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_RESOURCE_UPDATE_INL_H
#undef SCMA_DETECTOR_RESOURCE_UPDATE_INL_H
#else
#define SCMA_DETECTOR_RESOURCE_UPDATE_INL_H
#endif

#include "kernel/detector/algebra-inl.h"
#include <gnuradio/scma/kernel/codebook.h>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

namespace resource_detail {

/*!
 * \brief Sums a block of the table over the labels of its users, weighted by `in`.
 *
 * On the way it adds the block's share to each user's outgoing message; `weight` is the
 * product of the messages of the users before. Sharing the partial sums makes all the
 * messages cost about two multiply-adds a point, whatever the degree.
 */
template <class Algebra, class Table>
HWY_INLINE vec sum_row(
    Table row, vec weight, const vec* HWY_RESTRICT in, vec* HWY_RESTRICT out, int size)
{
    vec sum = Algebra::mul(row[0], in[0]);
    out[0] = Algebra::mul_add(row[0], weight, out[0]);
    for (int m = 1; m < size; m++) {
        const vec likelihood = row[m];
        sum = Algebra::mul_add(likelihood, in[m], sum);
        out[m] = Algebra::mul_add(likelihood, weight, out[m]);
    }
    return sum;
}

//! As sum_row for the last two users. The last one's message can stay in registers.
template <class Algebra, class Table>
HWY_INLINE vec sum_square(Table square,
                          vec weight,
                          const vec* const* in,
                          vec* HWY_RESTRICT out,
                          vec* HWY_RESTRICT last_out,
                          int size)
{
    vec sum = Algebra::zero();
    for (int m = 0; m < size; m++) {
        const vec row = sum_row<Algebra>(
            square + m * size, Algebra::mul(weight, in[0][m]), in[1], last_out, size);
        out[m] = Algebra::mul_add(row, weight, out[m]);
        sum = Algebra::mul_add(row, in[0][m], sum);
    }
    return sum;
}

//! As sum_row for two or more users. Moves `table` past the block.
template <class Algebra, int Size>
vec sum_block(const vec*& table,
              vec weight,
              const vec* const* in,
              vec* out,
              int users,
              int any_size)
{
    const int size = Size ? Size : any_size;
    if (users == 2) {
        table += size * size;
        return sum_square<Algebra>(
            table - size * size, weight, in, out, out + size, size);
    }
    vec sum = Algebra::zero();
    for (int m = 0; m < size; m++) {
        const vec block = sum_block<Algebra, Size>(
            table, Algebra::mul(weight, in[0][m]), in + 1, out + size, users - 1, size);
        out[m] = Algebra::mul_add(block, weight, out[m]);
        sum = Algebra::mul_add(block, in[0][m], sum);
    }
    return sum;
}

} // namespace resource_detail

//! As update_resource, for three users. The table may be packed.
template <class Algebra, int Size, class Table>
HWY_INLINE vec update_three(Table table, const vec* const* in, vec* HWY_RESTRICT out)
{
    vec first[Size], second[Size], third[Size];
    for (int m = 0; m < Size; m++)
        second[m] = third[m] = Algebra::zero();
    vec total = Algebra::zero();
    for (int m = 0; m < Size; m++) {
        first[m] = resource_detail::sum_square<Algebra>(
            table + m * Size * Size, in[0][m], in + 1, second, third, Size);
        total = Algebra::mul_add(first[m], in[0][m], total);
    }
    normalise<Algebra>(first, out, Size);
    normalise<Algebra>(second, out + Size, Size);
    normalise<Algebra>(third, out + 2 * Size, Size);
    return total;
}

//! Likewise for four. The last two users' messages stay in registers.
template <class Algebra, int Size>
HWY_INLINE vec update_four(const vec* table, const vec* const* in, vec* HWY_RESTRICT out)
{
    vec first[Size], second[Size], third[Size], fourth[Size];
    for (int m = 0; m < Size; m++)
        first[m] = second[m] = third[m] = fourth[m] = Algebra::zero();
    vec total = Algebra::zero();
    HWY_UNROLL(1)
    for (int a = 0; a < Size; a++) {
        HWY_UNROLL(1)
        for (int b = 0; b < Size; b++, table += Size * Size) {
            const vec square = resource_detail::sum_square<Algebra>(
                table, Algebra::mul(in[0][a], in[1][b]), in + 2, third, fourth, Size);
            first[a] = Algebra::mul_add(square, in[1][b], first[a]);
            second[b] = Algebra::mul_add(square, in[0][a], second[b]);
        }
        total = Algebra::mul_add(first[a], in[0][a], total);
    }
    normalise<Algebra>(first, out, Size);
    normalise<Algebra>(second, out + Size, Size);
    normalise<Algebra>(third, out + 2 * Size, Size);
    normalise<Algebra>(fourth, out + 3 * Size, Size);
    return total;
}

/*!
 * \brief Updates one resource that has at least one user.
 *
 * \tparam Size the codebook's size, or 0 if it is known only at run time
 * \param table from sample_batch::fill_table
 * \param in the message from each user, peaking at one
 * \param out degree x size: the message to each user, peaking at one
 * \return the sum over all points. Where it has underflowed(), `out` may be NaN.
 */
template <class Algebra, int Size = 0>
HWY_INLINE vec update_resource(
    const vec* table, const vec* const* in, vec* out, int degree, int any_size)
{
    using namespace resource_detail;
    if constexpr (Size != 0) {
        if (degree == 3)
            return update_three<Algebra, Size>(table, in, out);
    }
    if constexpr (Size == 4) {
        if (degree == 4)
            return update_four<Algebra, Size>(table, in, out);
    }
    const int size = Size ? Size : any_size;
    for (int i = 0; i < degree * size; i++)
        out[i] = Algebra::zero();
    const vec total =
        degree == 1
            ? sum_row<Algebra>(table, Algebra::one(), in[0], out, size)
            : sum_block<Algebra, Size>(table, Algebra::one(), in, out, degree, size);
    for (int u = 0; u < degree; u++)
        normalise<Algebra>(out + u * size, out + u * size, size);
    return total;
}

/*!
 * \brief The message to one of a resource's users, at half the cost of all.
 * \param in as for update_resource, but the user's own is not read
 * \param weights room for size^(degree - 1) vectors
 * \return the message's old peak
 */
template <class Algebra, int Size = 0>
HWY_INLINE vec update_one_user(const vec* HWY_RESTRICT table,
                               const vec* const* in,
                               int user,
                               vec* HWY_RESTRICT out,
                               int degree,
                               int any_size,
                               vec* HWY_RESTRICT weights)
{
    const int size = Size ? Size : any_size;
    size_t count = 1,
           later = 1; // combinations of the others, and of those after the user
    weights[0] = Algebra::one();
    for (int u = 0; u < degree; u++) {
        if (u == user)
            continue;
        for (size_t i = count; i-- > 0;)
            for (int m = size - 1; m >= 0; m--)
                weights[i * size + m] = Algebra::mul(weights[i], in[u][m]);
        count *= size;
        later *= u > user ? size : 1;
    }
    for (int m = 0; m < size; m++)
        out[m] = Algebra::zero();
    for (size_t first = 0; first < count; first += later)
        for (int m = 0; m < size; m++)
            for (size_t i = first; i < first + later; i++)
                out[m] = Algebra::mul_add(*table++, weights[i], out[m]);
    return normalise<Algebra>(out, out, size);
}

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
