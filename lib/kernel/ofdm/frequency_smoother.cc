// SPDX-License-Identifier: GPL-3.0-or-later
#include "frequency_smoother.h"
#include <algorithm>
#include <numeric>

namespace gr::scma::kernel::ofdm {

namespace {

// A path between two samples needs orders beyond its delay; each is worth 7 dB.
constexpr int spare_orders = 5;
constexpr int memory = 12; // calls over which an order's power is averaged

//! Rows 0 to orders - 1, by Arnoldi's method. Row 0 of the odd functions is zero.
std::vector<double> make_basis(const grid& layout, int orders, bool odd)
{
    const int half = layout.carriers() / 2;
    const auto angle = [&](int i) { return two_pi * (i + 1) / layout.fft_size(); };
    std::vector<double> basis(orders * half);
    for (int order = odd; order < orders; order++) {
        double* row = &basis[order * half];
        for (int i = 0; i < half; i++) {
            if (order == int(odd))
                row[i] = odd ? std::sin(angle(i)) : 1;
            else
                row[i] = row[i - half] * std::cos(angle(i));
        }
        for (const double* other = basis.data(); other < row; other += half) {
            const double overlap = std::inner_product(row, row + half, other, 0.);
            for (int i = 0; i < half; i++)
                row[i] -= overlap * other[i];
        }
        const double length = std::sqrt(std::inner_product(row, row + half, row, 0.));
        for (int i = 0; i < half; i++)
            row[i] /= length;
    }
    return basis;
}

} // namespace

frequency_smoother::frequency_smoother(const grid& layout)
    : d_half(layout.carriers() / 2),
      d_orders((layout.cp_len() + 1) / 2 + spare_orders + 1),
      d_parts(4 * d_half),
      d_smoothed(4 * d_half),
      d_weights(4 * d_orders),
      d_shrunk(d_orders),
      d_kept(d_orders),
      d_power(d_orders)
{
    const auto even = make_basis(layout, d_orders, false);
    const auto odd = make_basis(layout, d_orders, true);
    for (size_t i = 0; i < even.size(); i++) {
        d_basis.insert(d_basis.end(), 2, even[i]);
        d_basis.insert(d_basis.end(), 2, odd[i]);
    }
}

float frequency_smoother::smooth(cfloat* gains, float noise_var)
{
    cfloat* upper = gains + d_half;
    auto* parts = reinterpret_cast<cfloat*>(d_parts.data());
    for (int i = 0; i < d_half; i++) {
        parts[2 * i] = (upper[i] + upper[-1 - i]) / 2.f;
        parts[2 * i + 1] = (upper[i] - upper[-1 - i]) / 2.f;
    }

    d_seen = std::min(d_seen + 1, memory);
    const int size = 4 * d_half;
    vectors::four_dot_products(
        d_basis.data(), d_orders, d_parts.data(), size, d_weights.data());
    float noise_left = 0;
    int kept = 0;
    for (int order = 0; order < d_orders; order++) {
        const float* weights = &d_weights[4 * order];
        // Each part holds half the noise, so noise alone gives a power of noise_var.
        const float now = std::inner_product(weights, weights + 4, weights, 0.f);
        float& power = d_power[order];
        power = d_seen == 1 ? now : power + (now - power) / d_seen;
        if (!(power > noise_var))
            continue;
        const float shrink = 1 - noise_var / power;
        noise_left += shrink;
        for (int i = 0; i < vectors::group; i++)
            d_shrunk[order][i] = shrink * weights[i % 4];
        d_kept[kept++] = { &d_basis[order * size], d_shrunk[order].data() };
    }
    vectors::weighted_sum(d_kept.data(), kept, size, d_smoothed.data());

    const auto* smoothed = reinterpret_cast<const cfloat*>(d_smoothed.data());
    for (int i = 0; i < d_half; i++) {
        upper[i] = smoothed[2 * i] + smoothed[2 * i + 1];
        upper[-1 - i] = smoothed[2 * i] - smoothed[2 * i + 1];
    }
    return noise_left / d_half;
}

} // namespace gr::scma::kernel::ofdm
