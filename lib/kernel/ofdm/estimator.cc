// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimator.h"
#include "image_fit.h"
#include <algorithm>

namespace gr::scma::kernel::ofdm {

namespace {

constexpr int spacing = grid::pilot_spacing;
static_assert((time_filter::longest_memory + time_filter::reach) / spacing + 3 <=
              pilot_history::rows);

} // namespace

estimator::estimator(const grid& layout, int head_symbols)
    : d_grid(layout),
      d_head_symbols(head_symbols),
      d_pilots(layout),
      d_doppler(layout),
      d_time_filter(head_symbols),
      d_frequency_smoother(layout),
      d_noise(layout),
      d_cells(rows * layout.carriers()),
      d_gains(run_length * layout.carriers()),
      d_snapshots((run_length + 1) * layout.carriers()),
      d_residuals(layout.carriers()),
      d_noise_vars(d_gains.size())
{
}

void estimator::start(const head_estimate& head)
{
    std::copy(head.gains.begin(), head.gains.end(), d_pilots.row(-1));
    d_sender_image = head.sender_image;
    d_added = d_first = d_count = d_burst_symbols = 0;
    d_finished = false;
    d_usual_energy = head.power + head.noise_var;
    d_power = 1;
    d_noise_left = 0.1f;
    d_noise.start(head.carrier_noise, head.noise_samples);
    d_doppler.reset();
    d_frequency_smoother.reset();
    d_phase_smoother.reset();
}

bool estimator::is_burst(const cfloat* cells)
{
    constexpr int longest_burst = 16; // symbols; what lasts longer is a change of level
    constexpr float overload = 1e12f; // beyond it, squares of sums could overflow
    const float energy = vectors::energy(cells, d_grid.carriers()) / d_grid.carriers();
    if (!(energy < overload) ||
        (energy > burst_ratio * d_usual_energy && ++d_burst_symbols <= longest_burst))
        return true;
    d_burst_symbols = 0;
    // It falls slowly, so that the end of a fade is no burst.
    d_usual_energy = std::max(energy, 0.99f * d_usual_energy);
    return false;
}

bool estimator::add_symbol()
{
    const int carriers = d_grid.carriers(), m = d_added / spacing;
    cfloat* pilots = d_pilots.row(m);
    // A carrier's last pilot stands in for one that a burst has hit.
    if (d_added % spacing == 0)
        std::copy_n(d_pilots.row(m - 1), carriers, pilots);
    const cfloat* cells = row(d_added);
    const bool is_clean = !is_burst(cells);
    if (is_clean)
        for (int c = grid::first_pilot(d_head_symbols + d_added); c < carriers;
             c += spacing)
            pilots[c] = cells[c];
    if (++d_added % spacing == 0)
        d_doppler.add_row(d_pilots, m, d_noise.carrier_excess());
    return is_clean;
}

bool estimator::next_run()
{
    const int first = d_first + d_count;
    if (d_added < first + (d_finished ? 1 : rows))
        return false;
    d_first = first;
    d_count = std::min(run_length, d_added - first);
    plan_snapshots();
    if (first == 0)
        take_snapshot(0, nullptr);
    else
        std::copy_n(snapshot(run_length), d_grid.carriers(), snapshot(0));
    for (int i = d_stride; i <= run_length; i += d_stride)
        take_snapshot(i, snapshot(i - d_stride));

    float phases[run_length], variances[run_length];
    compare_with_pilots(phases, variances);
    d_phase_smoother.smooth(phases, variances, d_count);
    write_run(phases);
    return true;
}

void estimator::plan_snapshots()
{
    d_rms_frequency = d_doppler.rms_frequency(noise_var());
    // The mean square by which a straight line misses a gain with Jakes's spectrum.
    const auto line_error = [this] {
        const double angle = two_pi * d_rms_frequency * d_stride;
        return d_doppler.power(noise_var()) * angle * angle * angle * angle / 80;
    };
    for (d_stride = run_length; d_stride > 1 && line_error() > 0.02 * noise_var();)
        d_stride /= 2;
}

void estimator::take_snapshot(int i, const cfloat* previous)
{
    const int carriers = d_grid.carriers(), instant = d_first + i;
    // Only the noise that smoothing over frequency will leave need be fought here.
    const auto& weights =
        d_time_filter.design(instant,
                             d_added - instant,
                             d_noise_left * noise_var() / d_doppler.power(noise_var()),
                             d_rms_frequency);
    cfloat* gains = snapshot(i);
    vectors::weighted_row terms[pilot_history::rows];
    const int first_row = instant / spacing + weights.first_row,
              count = weights.rows.size();
    for (int r = 0; r < count; r++)
        terms[r] = { vectors::parts(d_pilots.row(first_row + r)),
                     weights.rows[r].data() };
    vectors::weighted_sum(terms, count, 2 * carriers, vectors::parts(gains));

    // The smoother would spread a jammed carrier's noise. What it made of the carrier
    // last time, from those around it, is better; and at first, the gain of a neighbour.
    const float* excess = d_noise.carrier_excess();
    for (int c = 0; c < carriers; c++) {
        if (excess[c] == 1)
            continue;
        const cfloat expected = previous ? previous[c] : gains[c ? c - 1 : 1];
        gains[c] = expected + (gains[c] - expected) / excess[c];
    }
    const float left =
        d_frequency_smoother.smooth(gains, weights.noise_gain * noise_var());
    d_noise_left = std::max(1.f / carriers, left);
    d_error_share = std::min(0.3f, left * weights.noise_gain);
}

void estimator::compare_with_pilots(float* phases, float* variances)
{
    const int carriers = d_grid.carriers();
    const float* excess = d_noise.carrier_excess();
    // Each symbol's phase takes half a pilot's noise, and the gains their share.
    const float unbias =
        d_grid.pilots() / ((d_grid.pilots() - 0.5f) * (1 - d_error_share));
    float total_power = 0, powers[run_length];
    for (int i = 0; i < d_count; i++) {
        const cfloat *y = row(d_first + i), *from = snapshot(i - i % d_stride),
                     *to = from + d_stride * carriers;
        const float along = float(i % d_stride) / d_stride;
        cfloat* gains = d_gains.data(); // write_run() fills it later
        const int first = grid::first_pilot(d_head_symbols + i);
        float power = least_noise, across = 0;
        for (int c = first; c < carriers; c += spacing) {
            const cfloat gain = gains[c] = from[c] + along * (to[c] - from[c]);
            const float weight = 1 / excess[c];
            total_power += std::norm(gain);
            power += weight * std::norm(gain);
            across += weight * times_conj(y[c], gain).imag();
        }
        const float phase = across / power;
        for (int c = first; c < carriers; c += spacing)
            d_residuals[c] = unbias * std::norm(y[c] - times(gains[c], cfloat(1, phase)));
        phases[i] = std::abs(phase) < 1 ? phase : 0;
        powers[i] = power;
    }
    d_power = total_power / (d_count * d_grid.pilots());
    d_noise.update(d_residuals.data(), d_head_symbols + d_first, d_count);
    for (int i = 0; i < d_count; i++)
        variances[i] = noise_var() * d_noise.symbol_excess(i) / (2 * powers[i]);
}

void estimator::write_run(const float* phases)
{
    const int carriers = d_grid.carriers();
    const float *excess = d_noise.carrier_excess(), usual = noise_var();
    for (int i = 0; i < d_count; i++) {
        const cfloat* from = snapshot(i - i % d_stride);
        cfloat* gains = &d_gains[i * carriers];
        vectors::interpolate(from,
                             from + d_stride * carriers,
                             float(i % d_stride) / d_stride,
                             std::polar(1.f, phases[i]),
                             carriers,
                             gains);
        const float added = d_noise.symbol_excess(i) - 1 + d_error_share;
        float* noise_vars = &d_noise_vars[i * carriers];
        for (int c = 0; c < carriers; c++)
            noise_vars[c] = usual * (excess[c] + added);
        if (d_sender_image != 0.f)
            cancel_sender_image(d_grid,
                                d_head_symbols + d_first + i,
                                d_sender_image,
                                gains,
                                usual,
                                row(d_first + i));
    }
}

} // namespace gr::scma::kernel::ofdm
