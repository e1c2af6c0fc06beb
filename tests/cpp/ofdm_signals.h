// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ofdm/sample_buffer.h"
#include "random_signals.h"
#include <gnuradio/scma/kernel/downlink_transmitter.h>

namespace testing {

using namespace gr::scma::kernel::ofdm;

inline const grid layout(128, 24);
constexpr int head_symbols = 7;
constexpr int frame_start = 500;

inline cfloat phasor(double cycles) { return cfloat(std::polar(1., two_pi * cycles)); }

//! Each carrier's gain, for paths given as delay and gain.
inline std::vector<cfloat> gains_of(const std::vector<std::pair<double, cfloat>>& paths)
{
    std::vector<cfloat> gains(layout.carriers());
    for (int c = 0; c < layout.carriers(); c++)
        for (const auto& [delay, gain] : paths)
            gains[c] += gain * phasor(-delay * layout.subcarrier(c) / layout.fft_size());
    return gains;
}

inline float mean_square_error(const cfloat* values, const std::vector<cfloat>& truth)
{
    float sum = 0;
    for (size_t i = 0; i < truth.size(); i++)
        sum += std::norm(values[i] - truth[i]);
    return sum / truth.size();
}

//! A short frame of power 1 at frame_start, with a carrier offset and noise.
inline std::vector<cfloat> noisy_frame(double frequency, float noise_var, unsigned seed)
{
    static const auto frame = [] {
        std::vector<cfloat> samples(frame_start);
        gr::scma::kernel::downlink_transmitter(layered_codebook())
            .modulate({ { 0, 0, { 1 } } }, gr::scma::kernel::coding::none, samples);
        return samples;
    }();
    auto samples = frame;
    for (size_t n = 0; n < samples.size(); n++)
        samples[n] *= phasor(frequency * n);
    add_noise(samples, noise_var, seed);
    return samples;
}

inline std::vector<sample_buffer> stream_of(const std::vector<cfloat>& samples)
{
    sample_buffer stream(16 * layout.symbol_len());
    stream.append(samples.data(), samples.size());
    return { stream };
}

} // namespace testing
