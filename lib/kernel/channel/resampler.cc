// SPDX-License-Identifier: GPL-3.0-or-later
#include "resampler.h"

namespace gr::scma::kernel {

namespace {

constexpr int phases = 1024; // rounding to one of them errs by -67 dB

//! Each weight stands twice, for I and Q.
const std::vector<float>& weight_table()
{
    static const auto table = [] {
        std::vector<float> rows;
        for (int phase = 0; phase <= phases; phase++)
            for (const float weight : interpolator::weights(double(phase) / phases))
                rows.insert(rows.end(), 2, weight);
        return rows;
    }();
    return table;
}

} // namespace

std::array<float, interpolator::length> interpolator::weights(double fraction)
{
    std::array<float, length> made;
    for (int i = 0; i < length; i++) {
        // Close to Kaiser's window, and defined between samples.
        constexpr double beta = 6;
        const double t = i - lead - fraction, x = 2 * t / length;
        const double window = std::exp(beta * (std::sqrt(1 - x * x) - 1));
        made[i] = t == 0 ? 1 : window * std::sin(M_PI * t) / (M_PI * t);
    }
    return made;
}

resampler::resampler(double step) : d_excess(step - 1), d_input(interpolator::lead) {}

void resampler::process(std::vector<std::complex<float>>& samples)
{
    if (d_excess == 0)
        return;
    constexpr int floats = 2 * interpolator::length;
    const float* table = weight_table().data();
    d_input.insert(d_input.end(), samples.begin(), samples.end());
    samples.clear();
    for (;; d_made++) {
        const double ahead = d_made * d_excess, whole = std::floor(ahead);
        const size_t first = d_made + int64_t(whole) - interpolator::lead - d_first;
        if (first + interpolator::length > d_input.size()) {
            d_input.erase(d_input.begin(), d_input.begin() + first);
            d_first += first;
            return;
        }
        const float* weight = table + floats * int((ahead - whole) * phases + 0.5);
        const auto* x = reinterpret_cast<const float*>(&d_input[first]);
        float sums[4] = {};
        for (int n = 0; n < floats; n += 4)
            for (int i = 0; i < 4; i++)
                sums[i] += weight[n + i] * x[n + i];
        samples.emplace_back(sums[0] + sums[2], sums[1] + sums[3]);
    }
}

} // namespace gr::scma::kernel
