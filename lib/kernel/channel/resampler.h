// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <vector>

namespace gr::scma::kernel {

//! A windowed sinc, good to about -55 dB up to 0.38 of the sample rate.
namespace interpolator {

constexpr int length = 16;
constexpr int lead = length / 2 - 1;

//! The weights of samples -lead and on, for the value at `fraction`, from 0 to 1.
std::array<float, length> weights(double fraction);

} // namespace interpolator

//! Samples a stream with another clock. Output n is the input at time n * step.
class resampler
{
public:
    explicit resampler(double step);

    //! Replaces the samples with those that they complete: the last 8 wait for more.
    void process(std::vector<std::complex<float>>& samples);

private:
    double d_excess; // of the step over 1
    std::vector<std::complex<float>> d_input;
    int64_t d_first = -interpolator::lead; // the position of d_input[0]
    int64_t d_made = 0;
};

} // namespace gr::scma::kernel
