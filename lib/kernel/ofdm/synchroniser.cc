// SPDX-License-Identifier: GPL-3.0-or-later
#include "synchroniser.h"
#include <algorithm>

namespace gr::scma::kernel::ofdm {

namespace {

//! In noise a squared metric is exponential, with a mean of 1 / (2 lag). For the sum of
//! up to eight, this keeps the chance of passing near that of one, exp(-8).
float threshold_for(int lag, int antennas)
{
    constexpr double least_metric = 0.15; // no header is read below it
    return std::max(least_metric * least_metric,
                    (8 + 2.4 * std::pow(antennas - 1, 0.88)) / (2 * lag));
}

} // namespace

synchroniser::synchroniser(const grid& layout, int antennas)
    : d_lag(layout.symbol_len()),
      d_threshold(threshold_for(d_lag, antennas)),
      d_correlators(antennas, lag_correlator(layout)),
      d_metrics(antennas),
      // In the zeros before the stream, so that a frame at position 0 looks like any
      // other.
      d_position(-2 * d_correlators[0].window() * d_correlators[0].step())
{
}

void synchroniser::scan(const std::vector<sample_buffer>& streams,
                        std::deque<candidate>& found)
{
    const int step = d_correlators[0].step(), window = d_correlators[0].window();
    while (true) {
        const int steps = std::min<int64_t>(
            (streams[0].end() - d_lag - d_position) / step, lag_correlator::max_steps);
        if (steps <= 0)
            return;
        float scores[lag_correlator::max_steps] = {};
        for (size_t a = 0; a < streams.size(); a++) {
            d_correlators[a].correlate(
                streams[a].at(d_position, steps * step + d_lag), steps, d_metrics[a]);
            for (int i = 0; i < steps; i++)
                scores[i] += std::norm(d_metrics[a][i]);
        }
        for (int i = 0; i < steps; i++)
            if (d_best || scores[i] > d_threshold)
                pick_peak(i, scores[i], d_position + (i - 2 * window + 1) * step, found);
        d_position += steps * step;
    }
}

void synchroniser::pick_peak(int index,
                             float score,
                             int64_t start,
                             std::deque<candidate>& found)
{
    // The metric has a lesser peak one symbol to either side of the true one.
    if (d_best && start - d_best->start > 3 * d_lag / 2) {
        found.push_back(*d_best);
        d_best.reset();
    }
    if (!(score > (d_best ? d_best_score : d_threshold)))
        return;
    cfloat sum = 0;
    for (const auto& antenna : d_metrics)
        sum += std::norm(antenna[index]) * antenna[index];
    d_best = { start, std::arg(sum), score > 3 * d_threshold };
    d_best_score = score;
}

} // namespace gr::scma::kernel::ofdm
