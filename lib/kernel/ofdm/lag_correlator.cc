// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/ofdm/lag_correlator.h"
#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/ofdm/lag_correlator.cc"
#include <hwy/foreach_target.h>

#include "kernel/ofdm/group_sums-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::ofdm::HWY_NAMESPACE {
namespace {

constexpr int history = lag_correlator::history;

void sum_steps(
    const cfloat* samples, int lag, int step, int steps, lag_correlator::sums& out)
{
    const group_tag d;
    for (int s = history; s < history + steps; s++, samples += step) {
        const float *early = vectors::parts(samples), *late = early + 2 * lag;
        group_sums along, across, energy, sum_a, sum_b;
        for (size_t i = 0; i < vectors::group; i += hn::Lanes(d)) {
            auto p = hn::Zero(d), q = p, e = p, all_a = p, all_b = p;
            for (int n = i; n < 2 * step; n += vectors::group) {
                const auto a = hn::LoadU(d, early + n), b = hn::LoadU(d, late + n);
                p = hn::MulAdd(a, b, p);
                q = hn::MulAdd(other_parts(a, early, n), b, q);
                e = hn::MulAdd(a, a, hn::MulAdd(b, b, e));
                all_a += a;
                all_b += b;
            }
            hn::StoreU(p, d, &along[i]);
            hn::StoreU(q, d, &across[i]);
            hn::StoreU(e, d, &energy[i]);
            hn::StoreU(all_a, d, &sum_a[i]);
            hn::StoreU(all_b, d, &sum_b[i]);
        }
        const auto crossed = fold<2>(across), a = fold<2>(sum_a), b = fold<2>(sum_b);
        out.product_re[s] = fold<1>(along)[0];
        out.product_im[s] = crossed[1] - crossed[0];
        out.energy[s] = fold<1>(energy)[0];
        out.a_re[s] = a[0];
        out.a_im[s] = a[1];
        out.b_re[s] = b[0];
        out.b_im[s] = b[1];
    }
}

//! The lanes are steps.
void compare_windows(const lag_correlator::sums& sums,
                     int window,
                     int step,
                     int steps,
                     lag_correlator::moments& moments,
                     lag_correlator::metrics& metrics)
{
    const group_tag d;
    const auto share = hn::Set(d, 1.f / (window * step));
    for (int s = history; s < history + steps; s += hn::Lanes(d)) {
        // Summed afresh each time: a running sum would remember a strong frame's
        // rounding.
        const auto total = [&](const lag_correlator::row& of) {
            auto sum = hn::Zero(d);
            for (int i = 0; i < window; i++)
                sum += hn::LoadU(d, &of[s - i]);
            return sum;
        };
        const auto a_re = total(sums.a_re), a_im = total(sums.a_im);
        const auto b_re = total(sums.b_re), b_im = total(sums.b_im);
        const auto dc_energy =
            share * (a_re * a_re + a_im * a_im + b_re * b_re + b_im * b_im);
        constexpr float rounding = 1e-5f;
        hn::StoreU(total(sums.product_re) - share * (b_re * a_re + b_im * a_im),
                   d,
                   &moments.re[s]);
        hn::StoreU(total(sums.product_im) - share * (b_im * a_re - b_re * a_im),
                   d,
                   &moments.im[s]);
        hn::StoreU((total(sums.energy) * hn::Set(d, 1 + rounding) - dc_energy) *
                       hn::Set(d, 0.5f),
                   d,
                   &moments.energy[s]);
    }
    for (int s = history; s < history + steps; s += hn::Lanes(d)) {
        const auto energy =
            hn::LoadU(d, &moments.energy[s - window]) + hn::LoadU(d, &moments.energy[s]);
        const auto change = [&](const lag_correlator::row& of) {
            return hn::IfThenElseZero(
                energy > hn::Zero(d),
                (hn::LoadU(d, &of[s - window]) - hn::LoadU(d, &of[s])) / energy);
        };
        hn::StoreU(change(moments.re), d, &metrics.re[s - history]);
        hn::StoreU(change(moments.im), d, &metrics.im[s - history]);
    }
}

} // namespace
} // namespace gr::scma::kernel::ofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::scma::kernel::ofdm {

HWY_EXPORT(sum_steps);
HWY_EXPORT(compare_windows);

lag_correlator::lag_correlator(const grid& layout)
    : d_lag(layout.symbol_len()),
      d_step(layout.fft_size() / 8),
      d_window((d_lag + d_step / 2) / d_step)
{
}

void lag_correlator::correlate(const cfloat* samples, int steps, metrics& found)
{
    HWY_DYNAMIC_DISPATCH(sum_steps)(samples, d_lag, d_step, steps, d_sums);
    HWY_DYNAMIC_DISPATCH(compare_windows)
    (d_sums, d_window, d_step, steps, d_moments, found);
    auto& [product_re, product_im, energy, a_re, a_im, b_re, b_im] = d_sums;
    for (row* kept : { &product_re,
                       &product_im,
                       &energy,
                       &a_re,
                       &a_im,
                       &b_re,
                       &b_im,
                       &d_moments.re,
                       &d_moments.im,
                       &d_moments.energy })
        std::copy_n(kept->begin() + steps, history, kept->begin());
}

} // namespace gr::scma::kernel::ofdm
#endif
