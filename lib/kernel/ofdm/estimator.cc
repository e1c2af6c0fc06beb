// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimator.h"
#include <algorithm>
#include <numeric>

namespace gr::scma::kernel::ofdm {

namespace {

constexpr int spacing = grid::pilot_spacing;
// Cells have a power near 1, and single precision is good to about this.
constexpr float least_noise = 1e-8f;

} // namespace

estimator::estimator(const grid& layout, int head_symbols)
    : d_grid(layout),
      d_head_symbols(head_symbols),
      d_time_filter(head_symbols),
      d_frequency_smoother(layout),
      d_earlier(layout.carriers()),
      d_later(layout.carriers()),
      d_gains(run_length * layout.carriers()),
      d_cells(rows * layout.carriers())
{
}

void estimator::start(const std::vector<cfloat>& head_gains, float noise_var)
{
    d_head = head_gains;
    d_added = d_first = d_count = 0;
    d_finished = false;
    d_noise_var = std::max(noise_var, least_noise);
    d_recent_noise.fill(d_noise_var);
    d_power = 1;
    d_noise_left = 0.1f;
    d_frequency_smoother.reset();
    d_phase_smoother.reset();
}

bool estimator::next_run()
{
    const int first = d_first + d_count;
    if (d_added < first + (d_finished ? 1 : run_length + time_filter::reach))
        return false;
    d_first = first;
    d_count = std::min(run_length, d_added - first);
    if (first == 0)
        take_snapshot(0);
    d_earlier.swap(d_later);
    take_snapshot(first + run_length);

    float phases[run_length], variances[run_length];
    compare_with_pilots(phases, variances);
    d_phase_smoother.smooth(phases, variances, d_count);
    interpolate(phases);
    return true;
}

void estimator::take_snapshot(int index)
{
    constexpr int reach = time_filter::reach;
    const int carriers = d_grid.carriers();
    // Only the noise that smoothing over frequency will leave need be fought here.
    const auto& weights = d_time_filter.design(
        index, d_added - index, d_noise_left * d_noise_var / d_power);
    for (int phase = 0; phase < spacing; phase++) {
        const int first_pilot = grid::first_pilot(d_head_symbols + phase);
        for (int c = first_pilot; c < carriers; c += spacing)
            d_later[c] = weights.head[phase] * d_head[c];
        const int end = std::min(d_added, index + reach);
        for (int t = std::max(0, index - reach) + phase; t < end; t += spacing) {
            const float weight = weights.pilots[reach + t - index];
            const cfloat* cells = row(t);
            for (int c = first_pilot; c < carriers; c += spacing)
                d_later[c] += weight * cells[c];
        }
    }
    const float noise_left =
        d_frequency_smoother.smooth(d_later.data(), weights.noise_gain * d_noise_var);
    d_noise_left = std::max(noise_left, 1.f / carriers);
    d_error_share = std::min(noise_left * weights.noise_gain, 0.3f);
}

void estimator::compare_with_pilots(float* phases, float* variances)
{
    float residual = 0, total_power = 0, powers[run_length];
    for (int i = 0; i < d_count; i++) {
        const cfloat* y = cells(i);
        const float along = float(i) / run_length;
        float power = least_noise, across = 0;
        for (int c = grid::first_pilot(first_symbol() + i); c < d_grid.carriers();
             c += spacing) {
            const cfloat gain = d_earlier[c] + along * (d_later[c] - d_earlier[c]);
            power += std::norm(gain);
            across += times_conj(y[c], gain).imag();
            residual += std::norm(y[c] - gain);
        }
        const float phase = across / power;
        residual -= phase * across;
        phases[i] = std::abs(phase) < 1 ? phase : 0;
        powers[i] = power;
        total_power += power;
    }
    d_power = total_power / (d_count * d_grid.pilots());

    // Each symbol's phase took half a pilot's noise, and the gains their share.
    const float measured =
        residual / (d_count * (d_grid.pilots() - 0.5f) * (1 - d_error_share));
    float& oldest = d_recent_noise[d_first / run_length % d_recent_noise.size()];
    oldest += (measured - oldest) * d_count / run_length;
    const float mean =
        std::accumulate(d_recent_noise.begin(), d_recent_noise.end(), 0.f) /
        d_recent_noise.size();
    d_noise_var = mean > least_noise ? mean : least_noise;
    for (int i = 0; i < d_count; i++)
        variances[i] = d_noise_var / (2 * powers[i]);
}

void estimator::interpolate(const float* phases)
{
    const int carriers = d_grid.carriers();
    const auto* earlier = reinterpret_cast<const float*>(d_earlier.data());
    const auto* later = reinterpret_cast<const float*>(d_later.data());
    for (int i = 0; i < d_count; i++) {
        const float along = float(i) / run_length;
        const float cosine = std::cos(phases[i]), sine = std::sin(phases[i]);
        auto* gains = reinterpret_cast<float*>(&d_gains[i * carriers]);
        for (int n = 0; n < 2 * carriers; n += 2) {
            const float real = earlier[n] + along * (later[n] - earlier[n]);
            const float imag = earlier[n + 1] + along * (later[n + 1] - earlier[n + 1]);
            gains[n] = real * cosine - imag * sine;
            gains[n + 1] = real * sine + imag * cosine;
        }
    }
}

} // namespace gr::scma::kernel::ofdm
