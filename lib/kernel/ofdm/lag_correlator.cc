// SPDX-License-Identifier: GPL-3.0-or-later
#include "lag_correlator.h"
#include <volk/volk.h>
#include <algorithm>
#include <cstring>

namespace gr::scma::kernel::ofdm {

lag_correlator::lag_correlator(const grid& layout)
    : d_lag(layout.symbol_len()),
      d_step(layout.fft_size() / 8),
      d_window((d_lag + d_step / 2) / d_step),
      d_products(max_steps * d_step)
{
}

void lag_correlator::correlate(const cfloat* samples, int steps, cfloat* metrics)
{
    volk_32fc_x2_multiply_conjugate_32fc(
        d_products.data(), samples + d_lag, samples, steps * d_step);
    for (int i = 0; i < steps; i++)
        d_sums[history + i] = sum_step(samples + i * d_step, &d_products[i * d_step]);
    for (int i = history; i < history + steps; i++)
        d_moments[i] = sum_window(&d_sums[i]);
    for (int i = 0; i < steps; i++) {
        const moments &first = d_moments[history + i - d_window],
                      &second = d_moments[history + i];
        const float energy = first.energy + second.energy;
        metrics[i] = energy > 0 ? (first.correlation - second.correlation) / energy : 0;
    }
    std::copy(&d_sums[steps], &d_sums[steps] + history, d_sums.begin());
    std::copy(&d_moments[steps], &d_moments[steps] + history, d_moments.begin());
}

lag_correlator::sums lag_correlator::sum_step(const cfloat* early,
                                              const cfloat* products) const
{
    const auto load = [](const cfloat* from) {
        quad values;
        std::memcpy(&values, from, sizeof values);
        return values;
    };
    const auto fold = [](quad x, quad y) {
        return quad{ x[0], x[1], y[0], y[1] } + quad{ x[2], x[3], y[2], y[3] };
    };
    quad product{}, energy{}, sum_a{}, sum_b{};
    for (int n = 0; n < d_step; n += 2) {
        const quad a = load(early + n), b = load(early + n + d_lag);
        product += load(products + n);
        sum_a += a;
        sum_b += b;
        energy += a * a + b * b;
    }
    return { fold(product, energy), fold(sum_a, sum_b) };
}

lag_correlator::moments lag_correlator::sum_window(const sums* last) const
{
    // Summed afresh each time: a running sum would remember a strong frame's rounding.
    quad second_order{}, first_order{};
    for (int i = 0; i < d_window; i++) {
        second_order += last[-i].product_and_energy;
        first_order += last[-i].a_and_b;
    }
    const cfloat a(first_order[0], first_order[1]), b(first_order[2], first_order[3]);
    const float share = 1.f / (d_window * d_step);
    const float dc_energy = share * (std::norm(a) + std::norm(b));
    constexpr float rounding = 1e-5f;
    return { cfloat(second_order[0], second_order[1]) - share * times_conj(b, a),
             ((second_order[2] + second_order[3]) * (1 + rounding) - dc_energy) / 2 };
}

} // namespace gr::scma::kernel::ofdm
