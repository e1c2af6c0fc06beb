// SPDX-License-Identifier: GPL-3.0-or-later
// One resource's table of likelihoods and its derivative, one codeword a lane.

#if defined(SCMA_OPTIMIZE_LIKELIHOOD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_OPTIMIZE_LIKELIHOOD_INL_H
#undef SCMA_OPTIMIZE_LIKELIHOOD_INL_H
#else
#define SCMA_OPTIMIZE_LIKELIHOOD_INL_H
#endif

#include "kernel/optimize/contract-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE::training {

//! exp(x) within 1e-4, for x from -40 to 40; the nearest of these outside.
HWY_INLINE vec rough_exp(vec x)
{
    const int_tag integers;
    x = hn::Mul(hn::Min(hn::Max(x, splat(-40)), splat(40)), splat(1.44269504f));
    // Adding 1.5 * 2^23 leaves the nearest integer in the low bits.
    const vec shifted = hn::Add(x, splat(12582912.f));
    const vec fraction = hn::Sub(x, hn::Sub(shifted, splat(12582912.f)));
    vec power = hn::MulAdd(fraction, splat(0.05517167f), splat(0.24261112f));
    power = hn::MulAdd(power, fraction, splat(0.69326099f));
    power = hn::MulAdd(power, fraction, splat(0.99992807f));
    return hn::BitCast(float_tag(),
                       hn::Add(hn::BitCast(integers, power),
                               hn::ShiftLeft<23>(hn::BitCast(integers, shifted))));
}

/*!
 * The likelihood of each superimposed point, relative to that of the point sent.
 *
 * `offsets` is an array (degree, size, 2): each user's faded points less the one it sent,
 * as real and imaginary part. `noise` is such a pair too.
 */
class likelihood_table
{
public:
    likelihood_table(size_t size, size_t degree)
        : d_size(size),
          d_degree(degree),
          d_rows(rows_for(size, degree)),
          d_residuals(2 * d_rows),
          d_sums(2 * d_rows),
          d_values(size * d_rows),
          d_adjoint(size * d_rows)
    {
    }

    size_t entries() const { return d_size * d_rows; }
    const vec* values() const { return d_values.data(); }
    vec* adjoint() { return d_adjoint.data(); }

    void fill(const vec* noise, const vec* offsets)
    {
        // The residuals of all users but the last grow in place, label 0 coming last.
        vec* residuals = d_residuals.data();
        residuals[0] = noise[0];
        residuals[1] = noise[1];
        for (size_t length = 2; length < 2 * d_rows; length *= d_size) {
            for (size_t c = d_size; c-- > 0;)
                for (size_t i = 0; i < length; i++)
                    residuals[c * length + i] =
                        hn::Sub(residuals[i], offsets[2 * c + i % 2]);
            offsets += 2 * d_size;
        }
        const vec sent = hn::MulAdd(noise[0], noise[0], hn::Mul(noise[1], noise[1]));
        for (size_t c = 0; c < d_size; c++) {
            vec* HWY_RESTRICT out = &d_values[c * d_rows];
            for (size_t r = 0; r < d_rows; r++) {
                const vec re = hn::Sub(residuals[2 * r], offsets[2 * c]);
                const vec im = hn::Sub(residuals[2 * r + 1], offsets[2 * c + 1]);
                out[r] = rough_exp(hn::NegMulAdd(re, re, hn::NegMulAdd(im, im, sent)));
            }
        }
    }

    //! Turns the table's adjoint into that of the offsets.
    void backward(const vec* offsets, vec* offset_adjoint)
    {
        const size_t last = 2 * d_size * (d_degree - 1);
        const vec* residuals = d_residuals.data();
        vec* sums = d_sums.data();
        clear(sums, 2 * d_rows);
        clear(offset_adjoint, 2 * d_size * d_degree);
        for (size_t c = 0; c < d_size; c++) {
            vec totals[2] = { splat(0), splat(0) };
            for (size_t r = 0; r < d_rows; r++) {
                const size_t entry = c * d_rows + r;
                const vec pull =
                    hn::Mul(hn::Mul(values()[entry], adjoint()[entry]), splat(2));
                for (size_t part = 0; part < 2; part++) {
                    const vec residual =
                        hn::Sub(residuals[2 * r + part], offsets[last + 2 * c + part]);
                    totals[part] = hn::MulAdd(pull, residual, totals[part]);
                    sums[2 * r + part] = hn::MulAdd(pull, residual, sums[2 * r + part]);
                }
            }
            offset_adjoint[last + 2 * c] = totals[0];
            offset_adjoint[last + 2 * c + 1] = totals[1];
        }
        size_t length = 2 * d_rows / d_size;
        for (size_t u = d_degree - 1; u-- > 0; length /= d_size)
            for (size_t c = 0; c < d_size; c++)
                for (size_t i = 0; i < length; i++) {
                    vec& total = offset_adjoint[2 * (u * d_size + c) + i % 2];
                    total = hn::Add(total, sums[c * length + i]);
                    if (c)
                        sums[i] = hn::Add(sums[i], sums[c * length + i]);
                }
    }

private:
    static size_t rows_for(size_t size, size_t degree)
    {
        return degree < 2 ? 1 : size * rows_for(size, degree - 1);
    }

    size_t d_size;
    size_t d_degree;
    size_t d_rows;
    vec_array d_residuals;
    vec_array d_sums;
    vec_array d_values;
    vec_array d_adjoint;
};

} // namespace gr::scma::kernel::HWY_NAMESPACE::training
HWY_AFTER_NAMESPACE();

#endif
