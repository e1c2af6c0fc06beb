// SPDX-License-Identifier: GPL-3.0-or-later
#include "delay_profile.h"
#include "vectors.h"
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
      d_power(layout.fft_size()),
      d_sum(layout.fft_size())
{
    std::fill_n(d_fft->get_inbuf(), layout.fft_size(), 0);
}

void delay_profile::transform(const cfloat* gains, const std::vector<float>& taper)
{
    const int half = d_grid.carriers() / 2;
    cfloat* bins = d_fft->get_inbuf();
    volk_32fc_32f_multiply_32fc(bins, gains, taper.data(), half);
    // A hole at DC would raise a floor under every delay. It is filled from both sides,
    // along the mean phase slope.
    cfloat slope;
    volk_32fc_x2_conjugate_dot_prod_32fc(&slope, gains + 1, gains, half - 1);
    slope /= std::abs(slope) + 1e-30f;
    bins[half] = (gains[half - 1] * slope + times_conj(gains[half], slope)) / 2.f;
    volk_32fc_32f_multiply_32fc(bins + half + 1, gains + half, &taper[half + 1], half);
    d_fft->execute();
    volk_32fc_magnitude_squared_32f(d_power.data(), d_fft->get_outbuf(), d_power.size());
}

float delay_profile::concentration(const cfloat* gains)
{
    // A few tones can fit any delay.
    constexpr float least_carriers = 8;
    const int carriers = d_grid.carriers(), size = d_grid.fft_size();
    float sum_of_squares;
    volk_32fc_magnitude_squared_32f(d_power.data(), gains, carriers);
    volk_32f_x2_dot_prod_32f(&sum_of_squares, d_power.data(), d_power.data(), carriers);
    const float sum = vectors::energy(gains, carriers);
    if (!(sum * sum > least_carriers * sum_of_squares))
        return 0;

    transform(gains, d_flat);
    const int width = d_grid.cp_len() + 1;
    float inside = std::accumulate(d_power.begin(), d_power.begin() + width, 0.f),
          most = 0;
    for (int delay = 0; delay < size; delay++) {
        most = std::max(most, inside);
        inside += power(delay + width) - power(delay);
    }
    return most / vectors::energy(d_fft->get_outbuf(), size);
}

//! The top of a parabola through the logarithms around a peak.
double delay_profile::between_samples(int peak) const
{
    const double before = std::log(power(peak - 1) / power(peak));
    const double after = std::log(power(peak + 1) / power(peak));
    const double shift = (before - after) / (2 * (before + after));
    return peak + (std::abs(shift) <= 0.5 ? shift : 0);
}

void delay_profile::add(const cfloat* gains, float weight)
{
    transform(gains, d_hamming);
    for (size_t delay = 0; delay < d_sum.size(); delay++)
        d_sum[delay] += weight * d_power[delay];
}

delay_profile::extent delay_profile::locate()
{
    d_power.swap(d_sum);
    std::fill(d_sum.begin(), d_sum.end(), 0);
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
