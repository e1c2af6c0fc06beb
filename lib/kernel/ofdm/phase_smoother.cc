// SPDX-License-Identifier: GPL-3.0-or-later
#include "phase_smoother.h"
#include <algorithm>

namespace gr::scma::kernel::ofdm {

namespace {

// From one symbol to the next, of a random walk less the slow part that the gains follow.
constexpr double correlation = 0.85;
constexpr double forgetting = 0.99; // a symbol

} // namespace

void phase_smoother::smooth(float* phases, const float* variances, int count)
{
    for (int i = 0; i < count; i++) {
        const double weight = 1. / variances[i];
        d_excess = forgetting * d_excess + weight * phases[i] * phases[i] - 1;
        d_weight = forgetting * d_weight + weight;
    }
    const double wander = std::max(d_excess / d_weight, 1e-9);

    double errors[max_symbols], predicted_errors[max_symbols];
    d_error = std::min(d_error, wander);
    for (int i = 0; i < count; i++) {
        const double predicted = wander + correlation * correlation * (d_error - wander);
        const double gain = predicted / (predicted + variances[i]);
        d_phase *= correlation;
        d_phase += gain * (phases[i] - d_phase);
        d_error = (1 - gain) * predicted;
        phases[i] = d_phase;
        errors[i] = d_error;
        predicted_errors[i] = predicted;
    }
    for (int i = count - 2; i >= 0; i--)
        phases[i] += errors[i] * correlation / predicted_errors[i + 1] *
                     (phases[i + 1] - correlation * phases[i]);
}

} // namespace gr::scma::kernel::ofdm
