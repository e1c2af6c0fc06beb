// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_canceller.h"
#include "vectors.h"
#include <algorithm>

namespace gr::scma::kernel::ofdm {

namespace {

constexpr int block = tone_tracker::block;
// One stretch in so many is searched: tones last, and the search is the dearest part.
constexpr int search_period = 4;
// Close tones that beat cancel each other too, but only for a moment.
constexpr int most_harmful_blocks = 4;

} // namespace

// A search spans several symbols, or it would take their carriers for tones.
tone_canceller::tone_canceller(const grid& layout)
    : d_first_finder(std::max(1024, 4 * layout.fft_size())),
      d_finder(4 * startup()),
      d_residual(d_finder.length()),
      d_line(d_finder.length())
{
    d_tones.reserve(max_tones);
}

void tone_canceller::clean(sample_buffer& stream)
{
    if (d_position == 0) {
        if (stream.end() < startup())
            return;
        cfloat* samples = stream.at(0, startup());
        std::copy_n(samples, startup(), d_residual.begin());
        search(d_first_finder, samples);
        d_position = startup();
    }
    while (d_position < stream.end()) {
        const int first = d_position % block;
        const int count = std::min<int64_t>(block - first, stream.end() - d_position);
        for (const auto& each : d_tones)
            if (each.rotates())
                each.add_to(stream.at(d_position, count), first, count, -1);
        d_position += count;
        if (first + count == block)
            end_block(stream.at(d_position - block, block));
    }
}

/*
 * A tone that ends during a search looks like several close ones. Their trackers can live
 * on by cancelling each other, and each alone looks needed. Leaves the raw block in
 * d_line.
 */
bool tone_canceller::does_harm(const cfloat* residual)
{
    std::copy_n(residual, block, d_line.begin());
    for (const auto& each : d_tones)
        each.add_to(d_line.data(), 0, block, 1);
    return vectors::energy(residual, block) >
           1.25f * vectors::energy(d_line.data(), block);
}

void tone_canceller::end_block(const cfloat* cleaned)
{
    const int length = d_finder.length();
    const int first = (d_position - block) % (search_period * length);
    if (d_tones.empty() && !d_unsettled && first >= length)
        return;
    cfloat* residual = &d_residual[first % length];
    std::copy_n(cleaned, block, residual);
    for (const auto& each : d_tones)
        if (!each.rotates())
            each.add_to(residual, 0, block, -1);
    d_harmful_blocks =
        d_tones.size() > 1 && does_harm(residual) ? d_harmful_blocks + 1 : 0;
    if (d_harmful_blocks == most_harmful_blocks) {
        d_unsettled = true;
        d_tones.clear();
        std::copy_n(d_line.data(), block, residual);
    }
    for (auto& each : d_tones)
        each.update(residual);
    d_tones.erase(std::remove_if(d_tones.begin(),
                                 d_tones.end(),
                                 [](const auto& each) { return !each.is_present(); }),
                  d_tones.end());
    if ((first + block) % length == 0 && (first < length || d_unsettled))
        search(d_finder, nullptr);
}

//! Searches d_residual. \param samples from which it came, if they can still be cleaned
void tone_canceller::search(tone_finder& finder, cfloat* samples)
{
    const int length = finder.length();
    const float whole = vectors::energy(d_residual.data(), length);
    std::vector<tone> found;
    while (d_tones.size() + found.size() < max_tones) {
        const auto next = finder.strongest(d_residual.data());
        // What is 60 dB below a stronger line is that line's rounding.
        if (!next || std::norm(next->amplitude) * length < 1e-6 * whole)
            break;
        // A line at a known tone is its tracker's error, which that tracker will mend.
        if (std::any_of(d_tones.begin(), d_tones.end(), [&](const auto& known) {
                return std::abs(std::remainder(known.frequency() - next->frequency, 1)) <
                       1. / length;
            }))
            break;
        subtract(*next, length, d_residual.data());
        found.push_back(*next);
    }
    d_unsettled = !found.empty();
    const double noise_var = vectors::energy(d_residual.data(), length) / length;
    for (const tone& each : found)
        if (d_tones.emplace_back(each, length, noise_var).rotates() && samples)
            subtract(each, length, samples);
}

void tone_canceller::subtract(const tone& line, int length, cfloat* samples)
{
    vectors::phase_ramp(line.amplitude, two_pi * line.frequency, length, d_line.data());
    vectors::add_scaled(d_line.data(), -1, length, samples);
}

} // namespace gr::scma::kernel::ofdm
