// SPDX-License-Identifier: GPL-3.0-or-later
#include "synchroniser.h"
#include <volk/volk.h>
#include <algorithm>
#include <cstring>

namespace gr::scma::kernel::ofdm {

synchroniser::synchroniser(const grid& layout)
    : d_lag(layout.symbol_len()),
      d_step(layout.fft_size() / 8),
      d_steps((d_lag + d_step / 2) / d_step),
      // In noise the squared metric is exponential, with a mean of 1 / (2 lag).
      d_threshold(std::max(0.15 * 0.15, 10. / (2 * d_lag))),
      d_products(1024)
{
}

void synchroniser::scan(const sample_buffer& stream, std::deque<candidate>& found)
{
    while (true) {
        const int64_t first = position_of(0);
        const int steps =
            std::min<int64_t>(stream.end() - d_lag - first, d_products.size()) / d_step;
        if (steps <= 0)
            return;
        const cfloat* a = stream.at(first, steps * d_step + d_lag);
        volk_32fc_x2_multiply_conjugate_32fc(
            d_products.data(), a + d_lag, a, steps * d_step);
        for (int i = 0; i < steps; i++, d_count++) {
            d_sums[d_count % ring] = sum_step(a + i * d_step, &d_products[i * d_step]);
            d_windows[d_count % ring] = sum_window();
            pick_peak(
                d_windows[(d_count - d_steps) % ring], d_windows[d_count % ring], found);
        }
    }
}

synchroniser::sums synchroniser::sum_step(const cfloat* early,
                                          const cfloat* products) const
{
    const auto load = [](const cfloat* from) {
        pair values;
        std::memcpy(&values, from, sizeof values);
        return values;
    };
    sums total{};
    for (int n = 0; n < d_step; n += 2) {
        const pair a = load(early + n), b = load(early + n + d_lag);
        total.product += load(products + n);
        total.a += a;
        total.b += b;
        total.energy += a * a + b * b;
    }
    return total;
}

synchroniser::window synchroniser::sum_window() const
{
    // Summed afresh each time: a running sum would remember a strong frame's rounding.
    sums total{};
    for (int i = 0; i < d_steps; i++) {
        const sums& step = d_sums[(d_count - i) % ring];
        total.product += step.product;
        total.a += step.a;
        total.b += step.b;
        total.energy += step.energy;
    }
    const auto fold = [](pair v) { return cfloat(v[0] + v[2], v[1] + v[3]); };
    const cfloat a = fold(total.a), b = fold(total.b), energy = fold(total.energy);
    const float share = 1.f / (d_steps * d_step);
    const float dc_energy = share * (std::norm(a) + std::norm(b));
    constexpr float rounding = 1e-5f;
    return { fold(total.product) - share * times_conj(b, a),
             ((energy.real() + energy.imag()) * (1 + rounding) - dc_energy) / 2 };
}

void synchroniser::pick_peak(const window& first,
                             const window& second,
                             std::deque<candidate>& found)
{
    const int64_t start = position_of(1 - 2 * d_steps);
    // The metric has a lesser peak one symbol to either side of the true one.
    if (d_best && start - d_best->start > 3 * d_lag / 2) {
        found.push_back(*d_best);
        d_best.reset();
    }
    const std::complex<double> difference = first.correlation - second.correlation;
    const double energy = double(first.energy) + second.energy;
    const double to_beat = d_best ? d_best_metric : d_threshold;
    if (energy > 0 && std::norm(difference) > to_beat * energy * energy) {
        d_best = { start, float(std::arg(difference)) };
        d_best_metric = std::norm(difference) / (energy * energy);
    }
}

} // namespace gr::scma::kernel::ofdm
