// SPDX-License-Identifier: GPL-3.0-or-later
// Rough likelihoods in 16 bits each, so that a frame's tables stay in the cache.
#if defined(SCMA_DETECTOR_PACKED_TABLE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_PACKED_TABLE_INL_H
#undef SCMA_DETECTOR_PACKED_TABLE_INL_H
#else
#define SCMA_DETECTOR_PACKED_TABLE_INL_H
#endif

#include "kernel/detector/likelihood-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

/*!
 * \brief Reads as an array of vectors, from half as many.
 *
 * A lane holds the upper halves of two floats. The first is read with the second for its
 * low bits, which errs by less than 1%. Rows must start at even places.
 */
struct packed_table {
    HWY_INLINE vec operator[](int i) const
    {
        const auto pair = hn::BitCast(int_tag(), pairs[i / 2]);
        return hn::BitCast(float_tag(), i % 2 ? hn::ShiftLeft<16>(pair) : pair);
    }
    HWY_INLINE packed_table operator+(int count) const { return { pairs + count / 2 }; }

    const vec* pairs;
};

HWY_INLINE vec pack(vec first, vec second)
{
    const hn::RebindToUnsigned<float_tag> words;
    return hn::BitCast(float_tag(),
                       hn::OrAnd(hn::ShiftRight<16>(hn::BitCast(words, second)),
                                 hn::BitCast(words, first),
                                 hn::Set(words, 0xffff0000)));
}

//! As sample_batch::fill_table, for a resource with three users.
template <int Size>
HWY_INLINE void fill_packed(sample_batch& samples,
                            int k,
                            vec* HWY_RESTRICT spare,
                            vec* HWY_RESTRICT pairs)
{
    if (samples.is_triangular()) {
        samples.fill_table<rough_probability, Size>(k, spare);
        for (int i = 0; i < Size * Size * Size; i += 2)
            *pairs++ = pack(spare[i], spare[i + 1]);
        return;
    }
    const vec *sample = samples.sample(k), *faded = samples.fade<Size>(k);
    for (int a = 0; a < Size; a++) {
        const vec a_re = sample[0] - faded[2 * a], a_im = sample[1] - faded[2 * a + 1];
        for (int b = Size; b < 2 * Size; b++) {
            const vec re = a_re - faded[2 * b], im = a_im - faded[2 * b + 1];
            const auto with = [&](int c) HWY_ATTR {
                return rough_probability::likelihood(re - faded[2 * c],
                                                     im - faded[2 * c + 1]);
            };
            for (int c = 2 * Size; c < 3 * Size; c += 2)
                *pairs++ = pack(with(c), with(c + 1));
        }
    }
}

/*!
 * \brief Sums a table of three users over the labels of one, weighted by its message.
 * \param square packed: the other two's table
 */
template <int Size, int User>
HWY_INLINE void
sum_over(packed_table table, const vec* HWY_RESTRICT message, vec* HWY_RESTRICT square)
{
    constexpr int own_step = User == 0 ? Size * Size : User == 1 ? Size : 1;
    constexpr int row_step = User == 0 ? Size : Size * Size,
                  column_step = User == 2 ? Size : 1;
    for (int row = 0; row < Size; row++) {
        const packed_table from = table + row * row_step;
        const auto sum_at = [&](int column) HWY_ATTR {
            vec sum = from[column * column_step] * message[0];
            HWY_UNROLL(16)
            for (int m = 1; m < Size; m++)
                sum = hn::MulAdd(
                    from[column * column_step + m * own_step], message[m], sum);
            return sum;
        };
        HWY_UNROLL(2)
        for (int pair = 0; pair < Size / 2; pair++)
            *square++ = pack(sum_at(2 * pair), sum_at(2 * pair + 1));
    }
}

//! The message to a square's user of rows, or of columns, given the other's.
template <int Size, bool ToRows>
HWY_INLINE void
message_from(packed_table square, const vec* message, vec* HWY_RESTRICT sums)
{
    for (int m = 0; m < Size; m++)
        sums[m] = splat(0);
    for (int row = 0; row < Size; row++) {
        HWY_UNROLL(16)
        for (int column = 0; column < Size; column++) {
            vec& sum = sums[ToRows ? row : column];
            sum = hn::MulAdd(
                (square + row * Size)[column], message[ToRows ? column : row], sum);
        }
    }
}

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
