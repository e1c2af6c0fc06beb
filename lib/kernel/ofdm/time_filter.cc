// SPDX-License-Identifier: GPL-3.0-or-later
#include "time_filter.h"
#include <algorithm>

namespace gr::scma::kernel::ofdm {

namespace {

constexpr int spacing = grid::pilot_spacing;
constexpr int most_taps =
    (time_filter::longest_memory + time_filter::reach) / spacing + 2;
constexpr size_t most_designs = 2048;
// In cycles a symbol, in steps of half an octave. The widest stays below the pilots'
// 1/16.
constexpr double narrowest = 0.001, widest = 0.05;
constexpr int bandwidth_steps = 11;

//! Pilots that are a third of a cycle away add little.
int memory_for(double bandwidth)
{
    return std::clamp(int(0.3 / bandwidth) / spacing * spacing,
                      time_filter::reach,
                      time_filter::longest_memory);
}

/*!
 * The spectrum is taken to be flat, with weak skirts two and four times as wide. Those
 * matter only at a high SNR, where a narrow filter would miss the edges of a Rician
 * spectrum and a wide one costs little.
 */
double correlation(double bandwidth, double symbols)
{
    double sum = 0;
    for (const double share : { 0.9698, 0.03, 0.0002 }) {
        const double angle = two_pi * std::min(bandwidth, widest) * symbols;
        sum += share * (angle == 0 ? 1 : std::sin(angle) / angle);
        bandwidth *= 2;
    }
    return sum;
}

//! Solves in place; the last column is the right side. The matrix is positive definite.
void eliminate(double (*rows)[most_taps + 1], int count)
{
    for (int pivot = 0; pivot < count; pivot++) {
        for (int j = count; j >= pivot; j--)
            rows[pivot][j] /= rows[pivot][pivot];
        for (int i = 0; i < count; i++)
            for (int j = count; i != pivot && j >= pivot; j--)
                rows[i][j] -= rows[i][pivot] * rows[pivot][j];
    }
}

} // namespace

const time_filter::weights&
time_filter::design(int before, int after, float noise_ratio, double rms_frequency)
{
    constexpr float least = 1e-5f;
    const int exponent =
        std::ilogb(noise_ratio > least ? std::min(noise_ratio, 1.f) : least);
    // Twice the rms holds Jakes's spectrum, even a little off its centre.
    const double wanted =
        2 * rms_frequency > narrowest ? std::min(2 * rms_frequency, widest) : narrowest;
    const int step =
        std::min<int>(std::lround(2 * std::log2(wanted / narrowest)), bandwidth_steps);
    const double bandwidth = narrowest * std::exp2(step / 2.);
    before = std::min(before, memory_for(bandwidth) + spacing + before % spacing);
    after = std::min(after, reach);
    if (d_designs.size() == most_designs)
        d_designs.clear();
    const auto [entry, is_new] = d_designs.try_emplace({ before, after, exponent, step });
    if (is_new)
        entry->second = solve(before, after, std::ldexp(1.4, exponent), bandwidth);
    return entry->second;
}

time_filter::weights
time_filter::solve(int before, int after, double noise_ratio, double bandwidth) const
{
    struct tap {
        int row;
        int time; // in half symbols from the instant
        double noise;
    };
    const int memory = memory_for(bandwidth), first = std::max(0, before - memory);
    const int first_row = before <= memory ? -1 : first / spacing;
    std::vector<double> by_lag(2 * (memory + reach + spacing) + d_head_symbols + 2);
    for (size_t lag = 0; lag < by_lag.size(); lag++)
        by_lag[lag] = correlation(bandwidth, lag / 2.);

    weights made;
    made.first_row = first_row - before / spacing;
    made.rows.resize((before + after + spacing - 1) / spacing - first_row);
    for (int phase = 0; phase < spacing; phase++) {
        std::vector<tap> taps;
        if (first_row < 0)
            taps.push_back({ -1, -2 * before - d_head_symbols - 1, 1. / d_head_symbols });
        for (int t = phase; t < before + after; t += spacing)
            if (t >= first)
                taps.push_back({ t / spacing, 2 * (t - before), 1 });

        const int count = taps.size();
        double rows[most_taps][most_taps + 1];
        for (int i = 0; i < count; i++) {
            for (int j = 0; j < count; j++)
                rows[i][j] = by_lag[std::abs(taps[i].time - taps[j].time)];
            rows[i][i] += noise_ratio * taps[i].noise;
            rows[i][count] = by_lag[std::abs(taps[i].time)];
        }
        eliminate(rows, count);
        const int carrier = grid::first_pilot(d_head_symbols + phase);
        for (int i = 0; i < count; i++) {
            const double weight = rows[i][count];
            std::fill_n(&made.rows[taps[i].row - first_row][2 * carrier], 2, weight);
            made.noise_gain += weight * weight * taps[i].noise / spacing;
        }
    }
    return made;
}

} // namespace gr::scma::kernel::ofdm
