// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/ofdm/vectors.h"
#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/ofdm/vectors.cc"
#include <hwy/foreach_target.h>

#include "kernel/ofdm/group_sums-inl.h"

// Loops over complex numbers are left to the compiler, which vectorises them for each
// target: Highway's scalar target cannot hold a pair of floats.
HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::ofdm::HWY_NAMESPACE {
namespace {

using vectors::parts;
using tag = group_tag;

HWY_INLINE group_sums dot(const float* a, const float* b, int count)
{
    group_sums sums;
    for (size_t i = 0; i < sums.size(); i += hn::Lanes(tag())) {
        auto sum = hn::Zero(tag());
        for (int n = i; n < count; n += vectors::group)
            sum = hn::MulAdd(hn::LoadU(tag(), a + n), hn::LoadU(tag(), b + n), sum);
        hn::StoreU(sum, tag(), &sums[i]);
    }
    return sums;
}

void copy_valid(
    const float* in, size_t count, float least, float most, float* HWY_RESTRICT out)
{
    for (size_t i = 0; i < count; i++) {
        const float size = std::abs(in[i]);
        out[i] = (size > least) & (size < most) ? in[i] : 0;
    }
}

void phase_ramp(std::complex<double> first, double step, int count, cfloat* out)
{
    // A group, and the group times i: every later group is a mix of the two.
    const tag d;
    const auto one = std::polar(1., step), two = times(one, one), four = times(two, two);
    const std::complex<double> low[] = {
        first, times(first, one), times(first, two), times(times(first, one), two)
    };
    cfloat values[8], turned[8];
    for (int n = 0; n < 8; n++) {
        values[n] = cfloat(n < 4 ? low[n] : times(low[n - 4], four));
        turned[n] = { -values[n].imag(), values[n].real() };
    }
    const auto eight = times(four, four);
    for (size_t i = 0; i < vectors::group; i += hn::Lanes(d)) {
        const auto x = hn::LoadU(d, parts(values) + i),
                   y = hn::LoadU(d, parts(turned) + i);
        std::complex<double> phasor = 1;
        for (int n = 0; n < count; n += 8, phasor = times(phasor, eight))
            hn::StoreU(hn::MulAdd(x,
                                  hn::Set(d, float(phasor.real())),
                                  hn::Mul(y, hn::Set(d, float(phasor.imag())))),
                       d,
                       parts(out + n) + i);
    }
}

void add_scaled(const cfloat* in, const cfloat& gain, int count, cfloat* HWY_RESTRICT out)
{
    const float *x = parts(in), re = gain.real(), im = gain.imag();
    float* y = parts(out);
    for (int n = 0; n < 2 * count; n += 2) {
        const float a = x[n], b = x[n + 1];
        y[n] += a * re - b * im;
        y[n + 1] += a * im + b * re;
    }
}

void mix(const cfloat* in,
         const cfloat& dc,
         const cfloat& direct,
         const cfloat& mirrored,
         const cfloat* oscillator,
         int count,
         cfloat* HWY_RESTRICT out)
{
    const float *x = parts(in), *o = parts(oscillator);
    const cfloat of_real = direct + mirrored, of_imag = direct - mirrored;
    float* y = parts(out);
    for (int n = 0; n < 2 * count; n += 2) {
        const float i = x[n] - dc.real(), q = x[n + 1] - dc.imag();
        const float a = i * of_real.real() - q * of_imag.imag();
        const float b = i * of_real.imag() + q * of_imag.real();
        y[n] = a * o[n] - b * o[n + 1];
        y[n + 1] = a * o[n + 1] + b * o[n];
    }
}

void multiply(const cfloat* a,
              const cfloat* b,
              const float* signs,
              int count,
              cfloat* HWY_RESTRICT out)
{
    const float *x = parts(a), *z = parts(b);
    float* y = parts(out);
    for (int n = 0; n < count; n++) {
        y[2 * n] = signs[n] * (x[2 * n] * z[2 * n] - x[2 * n + 1] * z[2 * n + 1]);
        y[2 * n + 1] = signs[n] * (x[2 * n] * z[2 * n + 1] + x[2 * n + 1] * z[2 * n]);
    }
}

void interpolate(const cfloat* from,
                 const cfloat* to,
                 float along,
                 const cfloat& rotation,
                 int count,
                 cfloat* HWY_RESTRICT out)
{
    const float *x = parts(from), *z = parts(to);
    float* y = parts(out);
    for (int n = 0; n < 2 * count; n += 2) {
        const float a = x[n] + along * (z[n] - x[n]);
        const float b = x[n + 1] + along * (z[n + 1] - x[n + 1]);
        y[n] = a * rotation.real() - b * rotation.imag();
        y[n + 1] = a * rotation.imag() + b * rotation.real();
    }
}

void equalise(const cfloat* cells,
              const cfloat* gains,
              const float* noise_vars,
              float scale,
              int count,
              cfloat* HWY_RESTRICT out,
              float* HWY_RESTRICT out_vars)
{
    const float *x = parts(cells), *h = parts(gains);
    float* y = parts(out);
    for (int n = 0; n < count; n++) {
        const float re = h[2 * n], im = h[2 * n + 1],
                    factor = scale / (re * re + im * im);
        y[2 * n] = factor * (x[2 * n] * re + x[2 * n + 1] * im);
        y[2 * n + 1] = factor * (x[2 * n + 1] * re - x[2 * n] * im);
        out_vars[n] = factor * scale * noise_vars[n];
    }
}

float energy(const cfloat* in, int count)
{
    return fold<1>(dot(parts(in), parts(in), 2 * count))[0];
}

float distance(
    const cfloat* a, const cfloat* b, float share, const float* divisors, int count)
{
    const float *x = parts(a), *z = parts(b);
    group_sums sums{};
    for (int first = 0; first < count; first += sums.size()) {
        for (size_t i = 0, n = first; i < sums.size(); i++, n++) {
            const float re = x[2 * n] - share * z[2 * n],
                        im = x[2 * n + 1] - share * z[2 * n + 1];
            sums[i] += (re * re + im * im) / divisors[n];
        }
    }
    return fold<1>(sums)[0];
}

void four_dot_products(
    const float* rows, int row_count, const float* in, int count, float* sums)
{
    for (int r = 0; r < row_count; r++)
        std::copy_n(fold<4>(dot(rows + r * count, in, count)).data(), 4, sums + 4 * r);
}

void weighted_sum(const vectors::weighted_row* rows,
                  int row_count,
                  int count,
                  float* HWY_RESTRICT out)
{
    const tag d;
    constexpr int together = 6; // groups, as many as the smallest grid has
    for (int first = 0; first < count; first += together * vectors::group) {
        for (size_t i = 0; i < vectors::group; i += hn::Lanes(d)) {
            hn::Vec<tag> sums[together];
            for (auto& sum : sums)
                sum = hn::Zero(d);
            for (int r = 0; r < row_count; r++) {
                const auto weights = hn::LoadU(d, rows[r].weights + i);
                const float* values = rows[r].values + first + i;
                for (int g = 0; g < together; g++)
                    sums[g] = hn::MulAdd(
                        weights, hn::LoadU(d, values + g * vectors::group), sums[g]);
            }
            for (int g = 0; g < together; g++)
                hn::StoreU(sums[g], d, out + first + g * vectors::group + i);
        }
    }
}

} // namespace
} // namespace gr::scma::kernel::ofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::scma::kernel::ofdm {

HWY_EXPORT(copy_valid);
HWY_EXPORT(phase_ramp);
HWY_EXPORT(add_scaled);
HWY_EXPORT(mix);
HWY_EXPORT(multiply);
HWY_EXPORT(interpolate);
HWY_EXPORT(equalise);
HWY_EXPORT(energy);
HWY_EXPORT(distance);
HWY_EXPORT(four_dot_products);
HWY_EXPORT(weighted_sum);

void vectors::copy_valid(
    const float* in, size_t count, float least, float most, float* out)
{
    HWY_DYNAMIC_DISPATCH(copy_valid)(in, count, least, most, out);
}

void vectors::phase_ramp(std::complex<double> first, double step, int count, cfloat* out)
{
    HWY_DYNAMIC_DISPATCH(phase_ramp)(first, step, count, out);
}

void vectors::add_scaled(const cfloat* in, const cfloat& gain, int count, cfloat* out)
{
    HWY_DYNAMIC_DISPATCH(add_scaled)(in, gain, count, out);
}

void vectors::mix(const cfloat* in,
                  const cfloat& dc,
                  const cfloat& direct,
                  const cfloat& mirrored,
                  const cfloat* oscillator,
                  int count,
                  cfloat* out)
{
    HWY_DYNAMIC_DISPATCH(mix)(in, dc, direct, mirrored, oscillator, count, out);
}

void vectors::multiply(
    const cfloat* a, const cfloat* b, const float* signs, int count, cfloat* out)
{
    HWY_DYNAMIC_DISPATCH(multiply)(a, b, signs, count, out);
}

void vectors::interpolate(const cfloat* from,
                          const cfloat* to,
                          float along,
                          const cfloat& rotation,
                          int count,
                          cfloat* out)
{
    HWY_DYNAMIC_DISPATCH(interpolate)(from, to, along, rotation, count, out);
}

void vectors::equalise(const cfloat* cells,
                       const cfloat* gains,
                       const float* noise_vars,
                       float scale,
                       int count,
                       cfloat* out,
                       float* out_vars)
{
    HWY_DYNAMIC_DISPATCH(equalise)(cells, gains, noise_vars, scale, count, out, out_vars);
}

float vectors::energy(const cfloat* in, int count)
{
    return HWY_DYNAMIC_DISPATCH(energy)(in, count);
}

float vectors::distance(
    const cfloat* a, const cfloat* b, float share, const float* divisors, int count)
{
    return HWY_DYNAMIC_DISPATCH(distance)(a, b, share, divisors, count);
}

void vectors::four_dot_products(
    const float* rows, int row_count, const float* in, int count, float* sums)
{
    HWY_DYNAMIC_DISPATCH(four_dot_products)(rows, row_count, in, count, sums);
}

void vectors::weighted_sum(const weighted_row* rows, int row_count, int count, float* out)
{
    HWY_DYNAMIC_DISPATCH(weighted_sum)(rows, row_count, count, out);
}

} // namespace gr::scma::kernel::ofdm
#endif
