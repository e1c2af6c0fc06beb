// SPDX-License-Identifier: GPL-3.0-or-later
#include "noise_estimator.h"
#include <algorithm>
#include <numeric>

namespace gr::scma::kernel::ofdm {

namespace {

constexpr int carrier_memory = 32; // pilots
constexpr float most_excess = 1e12f;

//! What the mean of so many squares of unit noise passes once in 10^4 times, by Wilson
//! and Hilferty's approximation.
float chance_limit(float samples)
{
    const float root = 1 - 1 / (9 * samples) + 3.7f / (3 * std::sqrt(samples));
    return root * root * root;
}

//! Also of values that are not numbers.
float bounded(float excess) { return excess < most_excess ? excess : most_excess; }

} // namespace

noise_estimator::noise_estimator(const grid& layout)
    : d_grid(layout),
      d_symbol_limit(chance_limit(layout.pilots())),
      d_carrier_mean(layout.carriers()),
      d_carrier_excess(layout.carriers())
{
}

void noise_estimator::start(const std::vector<float>& carrier_noise, int samples)
{
    std::transform(
        carrier_noise.begin(), carrier_noise.end(), d_carrier_mean.begin(), bounded);
    // The mean without the carriers that stand out of it, which then stand out more.
    float limit = INFINITY;
    for (int round = 0; round < 4; round++) {
        float sum = 0, count = 0;
        for (const float variance : d_carrier_mean) {
            sum += variance <= limit ? variance : 0;
            count += variance <= limit;
        }
        d_usual = std::max(least_noise, sum / count);
        limit = chance_limit(samples) * d_usual;
    }
    for (float& mean : d_carrier_mean)
        mean /= d_usual;
    d_recent.fill(d_usual);
    d_updates = 0;
    d_carrier_samples = samples;
    judge_carriers();
}

void noise_estimator::judge_carriers()
{
    const float limit = chance_limit(d_carrier_samples);
    for (size_t c = 0; c < d_carrier_mean.size(); c++)
        d_carrier_excess[c] = d_carrier_mean[c] > limit ? d_carrier_mean[c] : 1;
}

void noise_estimator::update(const float* residuals, int first_symbol, int symbols)
{
    const int carriers = d_grid.carriers();
    d_carrier_samples = std::min(d_carrier_samples + 1, carrier_memory);
    const float share = 1.f / d_carrier_samples;
    float all = 0, quiet = 0;
    int bursts = 0;
    for (int i = 0; i < symbols; i++) {
        const int first = grid::first_pilot(first_symbol + i);
        float sum = 0;
        for (int c = first; c < carriers; c += grid::pilot_spacing)
            sum += residuals[c] / d_carrier_excess[c];
        const float level = bounded(sum / (d_grid.pilots() * d_usual));
        const bool is_burst = level > d_symbol_limit;
        d_symbol_excess[i] = is_burst ? level : 1;
        all += level;
        quiet += is_burst ? 0 : level;
        bursts += is_burst;
        const float scale = 1 / (d_usual * d_symbol_excess[i]);
        for (int c = first; c < carriers; c += grid::pilot_spacing)
            d_carrier_mean[c] +=
                share * (bounded(scale * residuals[c]) - d_carrier_mean[c]);
    }
    judge_carriers();

    // What lasts through nearly all the symbols is the new usual.
    const bool lasts = 4 * bursts > 3 * symbols;
    const float before = d_usual;
    const float measured =
        bounded(before * (lasts ? all / symbols : quiet / (symbols - bursts)));
    float& oldest = d_recent[d_updates++ % d_recent.size()];
    oldest += (measured - oldest) * symbols / max_symbols;
    d_usual = std::max(least_noise,
                       std::accumulate(d_recent.begin(), d_recent.end(), 0.f) /
                           d_recent.size());
    for (int i = 0; i < symbols; i++)
        if (d_symbol_excess[i] > 1)
            d_symbol_excess[i] = std::max(1.f, d_symbol_excess[i] * before / d_usual);
}

} // namespace gr::scma::kernel::ofdm
