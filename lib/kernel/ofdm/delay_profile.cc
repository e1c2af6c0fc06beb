// SPDX-License-Identifier: GPL-3.0-or-later
#include "delay_profile.h"
#include <gnuradio/fft/window.h>
#include <volk/volk.h>
#include <algorithm>
#include <limits>
#include <numeric>

namespace gr::scma::kernel::ofdm {

delay_profile::delay_profile(const grid& layout)
    : d_grid(layout),
      d_fft(layout.fft_size()),
      d_flat(layout.carriers() + 1, 1),
      d_hamming(fft::window::hamming(layout.carriers() + 1)),
      d_power(layout.fft_size())
{
    std::fill_n(d_fft.get_inbuf(), layout.fft_size(), 0);
}

void delay_profile::transform(const cfloat* gains, const std::vector<float>& taper)
{
    const int half = d_grid.carriers() / 2;
    cfloat* bins = d_fft.get_inbuf();
    volk_32fc_32f_multiply_32fc(bins, gains, taper.data(), half);
    // A hole at DC would raise a floor under every delay. It is filled from both sides,
    // along the mean phase slope.
    cfloat slope;
    volk_32fc_x2_conjugate_dot_prod_32fc(&slope, gains + 1, gains, half - 1);
    slope /= std::abs(slope) + 1e-30f;
    bins[half] = (gains[half - 1] * slope + times_conj(gains[half], slope)) / 2.f;
    volk_32fc_32f_multiply_32fc(bins + half + 1, gains + half, &taper[half + 1], half);
    d_fft.execute();
    volk_32fc_magnitude_squared_32f(d_power.data(), d_fft.get_outbuf(), d_power.size());
}

float delay_profile::concentration(const cfloat* gains)
{
    // A few tones can fit any delay.
    constexpr float least_carriers = 8;
    float sum = 0, sum_of_squares = 0;
    for (int c = 0; c < d_grid.carriers(); c++) {
        sum += std::norm(gains[c]);
        sum_of_squares += std::norm(gains[c]) * std::norm(gains[c]);
    }
    if (!(sum * sum > least_carriers * sum_of_squares))
        return 0;

    transform(gains, d_flat);
    const int width = d_grid.cp_len() + 1;
    float inside = std::accumulate(d_power.begin(), d_power.begin() + width, 0.f);
    float most = 0, total = 0;
    for (int delay = 0; delay < d_grid.fft_size(); delay++) {
        most = std::max(most, inside);
        inside += power(delay + width) - power(delay);
        total += power(delay);
    }
    return most / total;
}

//! The top of a parabola through the logarithms around a peak.
double delay_profile::between_samples(int peak) const
{
    const double before = std::log(power(peak - 1) / power(peak));
    const double after = std::log(power(peak + 1) / power(peak));
    const double shift = (before - after) / (2 * (before + after));
    return peak + (std::abs(shift) <= 0.5 ? shift : 0);
}

delay_profile::extent delay_profile::locate(const cfloat* gains)
{
    transform(gains, d_hamming);
    const int size = d_grid.fft_size(), prefix = d_grid.cp_len();
    int strongest = std::max_element(d_power.begin(), d_power.end()) - d_power.begin();
    if (strongest >= size / 2)
        strongest -= size;

    // Paths fill less than half the delays, so the median is that of the noise.
    auto sorted = d_power;
    std::nth_element(sorted.begin(), sorted.begin() + size / 2, sorted.end());
    const float least = std::max(12 * sorted[size / 2], 3e-4f * power(strongest));

    std::vector<int> paths;
    const int reach = std::min(2 * prefix, size / 2 - 1);
    for (int delay = strongest - reach; delay <= strongest + reach; delay++)
        if (delay == strongest ||
            power(delay) > std::max({ least, power(delay - 1), power(delay + 1) }))
            paths.push_back(delay);
    const int span = paths.back() - paths.front();
    if (span <= prefix + 1) // each end is rounded
        return { (between_samples(paths.front()) + between_samples(paths.back())) / 2,
                 span };

    int best = strongest;
    float least_spill = std::numeric_limits<float>::max();
    for (int first = strongest - prefix; first <= strongest; first++) {
        float spill = 0;
        for (const int delay : paths)
            spill +=
                power(delay) * std::max({ 0, first - delay, delay - first - prefix });
        if (spill < least_spill) {
            least_spill = spill;
            best = first;
        }
    }
    return { best + prefix / 2., span };
}

} // namespace gr::scma::kernel::ofdm
