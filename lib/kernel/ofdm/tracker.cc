// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracker.h"
#include <algorithm>

namespace gr::scma::kernel::ofdm {

namespace {

// A first-order loop with a delay of d updates rings above a gain of 1 / (e d). Here d is
// five, and one more for the measurement, which gives 0.06.
constexpr double carrier_gain = 0.06;
// Of the lag: a symbol's share goes into its timing, and an update's into the clock.
// Eight symbols make the first 0.064 an update, at the same bound. The second then gives
// the loop a damping of 0.064 / (2 sqrt(8 * 0.0002)) = 0.8.
constexpr double timing_gain = 0.008;
constexpr double clock_gain = 0.0002;

} // namespace

void drift_meter::add(const cfloat* earlier, const cfloat* later, double weight)
{
    cfloat sum, first, second;
    for (int c = 0; c < d_grid.carriers(); c++) {
        const cfloat change = times_conj(later[c], earlier[c]);
        const float k = d_grid.subcarrier(c);
        sum += change;
        first += k * change;
        second += k * k * change;
    }
    if (!std::isfinite(std::norm(sum) + std::abs(second.real())))
        return;
    d_sum += weight * std::complex<double>(sum);
    d_first += weight * std::complex<double>(first);
    d_second += weight * std::complex<double>(second);
}

drift drift_meter::result() const
{
    const double weight = std::abs(d_sum);
    if (!(weight > 0 && std::isfinite(weight)))
        return {};
    const auto first = d_first / d_sum, second = d_second / d_sum;
    // With the power on few carriers there is no slope to measure.
    const double least_spread = d_grid.carriers() * d_grid.carriers() / 100.;
    const double centre = first.real();
    const double slope =
        first.imag() / std::max(second.real() - centre * centre, least_spread);
    return { std::remainder(std::arg(d_sum) - slope * centre, two_pi),
             std::clamp(-slope * d_grid.fft_size() / two_pi, -1., 1.),
             weight / d_grid.carriers() };
}

void tracker::start(const alignment& first, double clock_offset)
{
    d_next = first;
    d_phase_step = 0;
    d_timing_step = clock_offset * d_grid.symbol_len();
    d_mean_power = 1;
}

void tracker::advance()
{
    d_next.arrival += d_grid.symbol_len() + d_timing_step + timing_gain * d_next.lag;
    d_next.phase += d_phase_step;
}

void tracker::update(const drift& moved, int symbols)
{
    // In a fade the phase swings fast, and says nothing about the oscillators.
    const double confidence = moved.power < d_mean_power ? moved.power / d_mean_power : 1;
    d_mean_power += 0.02 * (std::min(moved.power, 10 * d_mean_power) - d_mean_power);

    d_phase_step += carrier_gain * confidence * moved.phase / symbols;
    const double most_lag = d_grid.cp_len();
    d_next.lag = std::clamp(d_next.lag + confidence * moved.delay, -most_lag, most_lag);
    const double most_step = max_clock_offset * d_grid.symbol_len();
    d_timing_step =
        std::clamp(d_timing_step + clock_gain * d_next.lag, -most_step, most_step);
}

} // namespace gr::scma::kernel::ofdm
