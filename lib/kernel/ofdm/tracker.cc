// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracker.h"
#include <algorithm>

namespace gr::scma::kernel::ofdm {

namespace {

constexpr double carrier_gain = 0.06;
// Of the lag: a symbol's share goes into its timing, and an update's into the clock.
constexpr double timing_gain = 0.008;
constexpr double clock_gain = 0.0002;

} // namespace

drift measure_drift(const grid& layout, const cfloat* earlier, const cfloat* later)
{
    // Moments over frequency of the change, for a straight line through its phase.
    std::complex<double> sum, first, second;
    for (int c = 0; c < layout.carriers(); c++) {
        const std::complex<double> change = times_conj(later[c], earlier[c]);
        const double k = layout.subcarrier(c);
        sum += change;
        first += k * change;
        second += k * k * change;
    }
    const double weight = std::abs(sum);
    if (!(weight > 0 && std::isfinite(weight)))
        return {};
    first /= sum;
    second /= sum;
    // With the power on few carriers there is no slope to measure.
    const double least_spread = layout.carriers() * layout.carriers() / 100.;
    const double centre = first.real();
    const double slope =
        first.imag() / std::max(second.real() - centre * centre, least_spread);
    return { std::remainder(std::arg(sum) - slope * centre, two_pi),
             std::clamp(-slope * layout.fft_size() / two_pi, -1., 1.),
             weight / layout.carriers() };
}

void tracker::start(const alignment& first, double clock_offset)
{
    d_next = first;
    d_turn = 0;
    d_stretch = clock_offset * d_grid.symbol_len();
    d_usual_power = 1;
}

void tracker::advance()
{
    d_next.arrival += d_grid.symbol_len() + d_stretch + timing_gain * d_next.lag;
    d_next.phase += d_turn;
}

void tracker::update(const cfloat* earlier, const cfloat* later, int symbols)
{
    const drift moved = measure_drift(d_grid, earlier, later);
    // In a fade the phase swings fast, and says nothing about the oscillators.
    const double trust = moved.power < d_usual_power ? moved.power / d_usual_power : 1;
    d_usual_power += 0.02 * (std::min(moved.power, 10 * d_usual_power) - d_usual_power);

    d_turn += carrier_gain * trust * moved.phase / symbols;
    const double most_lag = d_grid.cp_len();
    d_next.lag = std::clamp(d_next.lag + trust * moved.delay, -most_lag, most_lag);
    const double most_stretch = max_clock_offset * d_grid.symbol_len();
    d_stretch =
        std::clamp(d_stretch + clock_gain * d_next.lag, -most_stretch, most_stretch);
}

} // namespace gr::scma::kernel::ofdm
