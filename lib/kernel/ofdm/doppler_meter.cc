// SPDX-License-Identifier: GPL-3.0-or-later
#include "doppler_meter.h"
#include "vectors.h"
#include <algorithm>

namespace gr::scma::kernel::ofdm {

namespace {

constexpr int memory = 24; // rows
// For frames too short to tell: room for the error of the head's carrier offset.
constexpr double unknown_frequency = 0.004;

} // namespace

void doppler_meter::add_row(const pilot_history& pilots, int m, const float* excess)
{
    const cfloat* now = pilots.row(m);
    for (size_t i = 0; i < lags.size() && lags[i] <= m; i++) {
        const float sum =
            vectors::distance(now, pilots.row(m - lags[i]), i > 0, excess, d_carriers);
        auto& mean = d_means[i];
        mean.rows = std::min(mean.rows + 1, memory);
        mean.value += (sum / d_carriers - mean.value) / mean.rows;
    }
}

double doppler_meter::power(float noise_var) const
{
    return d_means[0].rows ? std::max(0.03 * noise_var, d_means[0].value - noise_var) : 1;
}

double doppler_meter::rms_frequency(float noise_var) const
{
    const double scale = power(noise_var) * std::pow(two_pi * grid::pilot_spacing, 2);
    // The shortest lag has only the estimate of the noise to go by, and so needs a
    // margin.
    double square = (d_means[1].value - 2 * 1.3 * noise_var) / scale;
    double from_longest = unknown_frequency * unknown_frequency;
    for (size_t i = 2; i < lags.size() && d_means[i].rows; i++) {
        const double growth = scale * (lags[i] * lags[i] - 1);
        const double estimate = (d_means[i].value - d_means[1].value) / growth;
        const double deviation =
            2 * noise_var / std::sqrt(d_means[i].rows * d_carriers) / growth;
        square = std::max(square, estimate - 3 * deviation);
        from_longest = std::max(estimate, 0.) + deviation / 2;
    }
    return std::sqrt(std::max(from_longest, square));
}

} // namespace gr::scma::kernel::ofdm
