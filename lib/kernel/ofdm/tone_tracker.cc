// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_tracker.h"
#include "vectors.h"
#include <volk/volk.h>

namespace gr::scma::kernel::ofdm {

namespace {

constexpr double middle = (tone_tracker::block - 1) / 2.;
// Over a block's noise. It ends the memory's growth at some 250 blocks.
constexpr double slope_drift = 1e-9;
constexpr double error_memory = 5; // blocks
constexpr double least_var = 1e-60;

} // namespace

tone_tracker::tone_tracker(const tone& found, int length, double noise_var)
    : d_frequency(found.frequency),
      d_amplitude(found.amplitude * std::polar(1., M_PI * found.frequency * length)),
      // The bounds of a straight-line fit, and what the finder's window loses on them.
      d_amplitude_var(1.5 * noise_var / length + least_var),
      d_slope_var(4 * 12 * noise_var / length * std::pow(double(block) / length, 2) +
                  least_var)
{
    predict((length / 2 + middle) / block);
}

void tone_tracker::predict(double blocks)
{
    const double step = two_pi * d_frequency;
    d_amplitude *= std::polar(1., step * blocks * block);
    d_amplitude_var += blocks * (2 * d_covariance + blocks * d_slope_var);
    d_covariance += blocks * d_slope_var;
    constexpr double deviations = 5;
    d_rotates |=
        std::norm(step * block * d_amplitude) > deviations * deviations * d_slope_var;
    vectors::phase_ramp(
        d_amplitude * std::polar(1., -step * middle), step, block, d_prediction.data());
}

void tone_tracker::add_to(cfloat* samples, int first, int count, float sign) const
{
    vectors::add_scaled(&d_prediction[first], sign, count, samples);
}

void tone_tracker::update(cfloat* residual)
{
    const double power = std::norm(d_amplitude);
    const double noise_var =
        vectors::energy(residual, block) / (block * block) + least_var;
    cfloat overlap;
    volk_32fc_x2_conjugate_dot_prod_32fc(&overlap, residual, d_prediction.data(), block);
    const auto error = std::complex<double>(overlap) / (block * power); // relative

    d_mean_error += (error - d_mean_error) / error_memory;
    d_mean_error_var =
        (std::pow(error_memory - 1, 2) * d_mean_error_var + d_amplitude_var + noise_var) /
        (error_memory * error_memory);
    if (const double bias = power * std::norm(d_mean_error);
        bias > 9 * d_mean_error_var) {
        d_amplitude_var += bias;
        d_slope_var += bias / (error_memory * error_memory);
        d_mean_error = 0;
    }

    const double gain = d_amplitude_var / (d_amplitude_var + noise_var);
    const double slope_gain = d_covariance / (d_amplitude_var + noise_var);
    // Else tones closer than a block resolves would each correct the same error.
    vectors::add_scaled(d_prediction.data(), cfloat(-gain * error), block, residual);
    d_amplitude *= 1. + gain * error;
    // Never wrapped: the middle lies between two samples, where that would flip the sign.
    d_frequency += slope_gain * error.imag() / (two_pi * block);
    d_slope_var += slope_drift * noise_var - slope_gain * d_covariance;
    d_covariance *= 1 - gain;
    d_amplitude_var = gain * noise_var;
    predict(1);
}

} // namespace gr::scma::kernel::ofdm
