// SPDX-License-Identifier: GPL-3.0-or-later
#include "time_filter.h"
#include <algorithm>

namespace gr::scma::kernel::ofdm {

namespace {

constexpr int spacing = grid::pilot_spacing;
constexpr int most_taps = 2 * time_filter::reach / spacing + 1;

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

time_filter::time_filter(int head_symbols)
    : d_head_symbols(head_symbols), d_correlation(4 * reach + head_symbols + 1, 1)
{
    for (size_t i = 1; i < d_correlation.size(); i++) {
        const double angle = two_pi * bandwidth * i / 2;
        d_correlation[i] = std::sin(angle) / angle;
    }
}

const time_filter::weights& time_filter::design(int before, int after, float noise_ratio)
{
    constexpr float least = 1e-5f;
    const float ratio = noise_ratio > least ? std::min(noise_ratio, 1.f) : least;
    const int exponent = std::ilogb(ratio);
    before = std::min(before, reach + spacing);
    after = std::min(after, reach);
    const auto [entry, is_new] = d_designs.try_emplace({ before, after, exponent });
    if (is_new)
        entry->second = solve(before, after, std::ldexp(1.4, exponent));
    return entry->second;
}

time_filter::weights time_filter::solve(int before, int after, double noise_ratio) const
{
    struct tap {
        int time; // in half symbols
        double noise;
        float* weight;
    };
    weights made;
    for (int phase = 0; phase < spacing; phase++) {
        std::vector<tap> taps;
        if (before <= reach)
            taps.push_back({ -2 * before - d_head_symbols - 1,
                             1. / d_head_symbols,
                             &made.head[phase] });
        for (int t = phase - std::min(before, reach); t < after; t += spacing)
            taps.push_back({ 2 * t, 1, &made.pilots[reach + t] });

        const int count = taps.size();
        double rows[most_taps][most_taps + 1];
        for (int i = 0; i < count; i++) {
            for (int j = 0; j < count; j++)
                rows[i][j] = d_correlation[std::abs(taps[i].time - taps[j].time)];
            rows[i][i] += noise_ratio * taps[i].noise;
            rows[i][count] = d_correlation[std::abs(taps[i].time)];
        }
        eliminate(rows, count);
        for (int i = 0; i < count; i++) {
            const double weight = *taps[i].weight = rows[i][count];
            made.noise_gain += weight * weight * taps[i].noise / spacing;
        }
    }
    return made;
}

} // namespace gr::scma::kernel::ofdm
