// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquirer.h"
#include "fields.h"
#include "header.h"
#include "vectors.h"
#include <algorithm>

namespace gr::scma::kernel::ofdm {

namespace {

constexpr int preamble = grid::preamble_symbols;

//! For products of an antenna's gains: by its noise, and none if that is all it hears.
float weight_of(const head_estimate& found)
{
    return (found.power + 1e-6f) / (found.power + found.noise_var) / found.noise_var;
}

//! Noise puts its share of the power into a prefix, give or take a deviation.
struct noise_concentration {
    double share, deviation;

    explicit noise_concentration(const grid& layout)
        : share((layout.cp_len() + 1.) / layout.fft_size()),
          deviation(std::sqrt(share * (1 - share) / layout.carriers()))
    {
    }
};

} // namespace

acquirer::acquirer(const grid& layout, const std::vector<sample_buffer>& streams)
    : d_grid(layout),
      d_code(layout, preamble, header::bytes),
      d_profile(layout),
      d_sent(head_symbols() * layout.carriers(), 1),
      d_matched(d_sent.size()),
      d_rotated(d_sent.size()),
      d_gains(layout.carriers())
{
    for (const auto& stream : streams)
        d_antennas.emplace_back(layout, head_symbols(), stream);
}

const head_estimate* acquirer::estimate(int antenna) const
{
    const auto& wanted = d_antennas[antenna];
    return std::count(d_live.begin(), d_live.end(), &wanted) ? &wanted.estimate()
                                                             : nullptr;
}

void acquirer::move_arrival(double samples)
{
    // The bound keeps every window inside the samples that are there.
    const double most = 0.75 * d_grid.fft_size();
    d_at.arrival = std::clamp(d_at.arrival + samples, -most, most);
}

//! The square of how much more than noise each antenna's gains look like a channel.
acquirer::scores acquirer::score(const head_position& at)
{
    const float by_chance = noise_concentration(d_grid).share;
    scores all;
    for (auto* antenna : d_live) {
        antenna->preamble_gains(at, d_gains.data());
        const float excess =
            std::max(0.f, d_profile.concentration(d_gains.data()) - by_chance);
        all.sum += excess * excess;
        all.best = std::max(all.best, excess * excess);
    }
    return all;
}

bool acquirer::confirm(const candidate& found, bool search)
{
    d_live.clear();
    for (auto& antenna : d_antennas)
        if (antenna.start(found.start, found.phase_step))
            d_live.push_back(&antenna);
    if (d_live.empty())
        return false;
    // Of all the places for a prefix, noise's best stays within about three deviations.
    const double deviation = noise_concentration(d_grid).deviation;
    const double for_one = std::pow(std::max(0.25, 8 * deviation), 2);
    const double threshold = for_one + (d_live.size() - 1) * std::pow(3 * deviation, 2);

    const double length = d_grid.symbol_len(), fraction = found.phase_step / two_pi;
    float best = 0;
    d_certain = false;
    const auto consider = [&](double cycles, bool inverted) {
        const head_position at{ (inverted ? -1 : 1) * (cycles + fraction) / length,
                                inverted };
        if (const scores scored = score(at); scored.sum > best) {
            best = scored.sum;
            d_certain = scored.best > for_one;
            d_at = at;
        }
    };
    // Only the right offset passes, and that of the last frame is nearly always right.
    consider(
        std::round((d_last.inverted ? -1 : 1) * d_last.frequency * length - fraction),
        d_last.inverted);
    if (search && !d_certain) {
        const double most = max_frequency * length;
        for (double cycles = std::ceil(-most - fraction); cycles + fraction <= most;
             cycles++) {
            consider(cycles, false);
            consider(cycles, true);
        }
    }
    if (!d_certain && !(best > threshold))
        return false;

    for (auto* antenna : d_live) {
        antenna->preamble_gains(d_at, d_gains.data());
        d_profile.add(d_gains.data(), 1);
    }
    move_arrival(d_profile.locate().middle);
    return true;
}

//! \return the SNR of all antennas together
float acquirer::measure(int known)
{
    float snr = 0;
    for (auto* antenna : d_live) {
        antenna->measure(d_at, d_sent.data(), known);
        snr += antenna->estimate().power / antenna->estimate().noise_var;
    }
    return snr;
}

//! Combines the antennas in d_matched. \return each symbol's sum over its known cells
std::vector<cfloat> acquirer::match(int known)
{
    const int carriers = d_grid.carriers();
    measure(known);
    std::fill(d_matched.begin(), d_matched.end(), 0);
    for (auto* antenna : d_live)
        antenna->add_matched(d_matched.data());

    std::vector<cfloat> agreement(head_symbols());
    for (int symbol = 0; symbol < head_symbols(); symbol++) {
        const int stride = symbol < known ? 1 : grid::pilot_spacing;
        for (int c = grid::first_pilot(symbol) % stride; c < carriers; c += stride) {
            const int cell = symbol * carriers + c;
            agreement[symbol] += symbol < known
                                     ? times_conj(d_matched[cell], d_sent[cell])
                                     : d_matched[cell];
        }
    }
    return agreement;
}

//! Each symbol's phase on a straight line, whose slope corrects the carrier offset.
std::vector<float> acquirer::fit_phases(const std::vector<cfloat>& agreement)
{
    // The likeliest step is the peak of their periodogram. The synchroniser's is seldom
    // off by a third of this range.
    constexpr float widest = 0.6f, resolution = 0.015f;
    const cfloat next = std::polar(1.f, resolution);
    cfloat rotation = std::polar(1.f, -widest), best_sum = 0;
    float best_step = 0;
    for (float step = -widest; step < widest; step += resolution) {
        cfloat sum = 0;
        for (int symbol = head_symbols() - 1; symbol >= 0; symbol--)
            sum = times_conj(sum, rotation) + agreement[symbol];
        if (std::norm(sum) > std::norm(best_sum)) {
            best_sum = sum;
            best_step = step;
        }
        rotation = times(rotation, next);
    }
    d_at.frequency += best_step / (two_pi * d_grid.symbol_len());
    std::vector<float> phases(head_symbols(), std::arg(best_sum));
    for (int symbol = 0; symbol < head_symbols(); symbol++)
        phases[symbol] += best_step * symbol;
    return phases;
}

std::vector<uint8_t> acquirer::decode(const std::vector<float>& phases)
{
    const int carriers = d_grid.carriers();
    std::fill(d_rotated.begin(), d_rotated.end(), 0);
    for (int symbol = preamble; symbol < head_symbols(); symbol++)
        vectors::add_scaled(&d_matched[symbol * carriers],
                            std::polar(1.f, -phases[symbol]),
                            carriers,
                            &d_rotated[symbol * carriers]);
    return d_code.decode(&d_rotated[preamble * carriers]);
}

std::optional<std::vector<uint8_t>> acquirer::read_header()
{
    const auto holds = [](const auto& bytes) {
        return crc_holds(bytes.data(), bytes.size());
    };
    const auto agreement = match(preamble);
    const auto likeliest = decode(fit_phases(agreement));
    if (holds(likeliest))
        return likeliest;

    // In a fast fade the phase follows no line, but each symbol's pilots show it.
    std::vector<float> phases;
    for (const cfloat sum : agreement)
        phases.push_back(std::arg(sum));
    if (const auto bytes = decode(phases); holds(bytes))
        return bytes;

    // In noise even a wrong header has most cells right, and so gives better gains.
    d_code.encode(likeliest, &d_sent[preamble * d_grid.carriers()]);
    const auto bytes = decode(fit_phases(match(head_symbols())));
    return holds(bytes) ? std::optional(bytes) : std::nullopt;
}

void acquirer::correct_oscillators(double expected_clock_offset)
{
    drift_meter meter(d_grid);
    for (auto* antenna : d_live)
        antenna->add_drift(meter, weight_of(antenna->estimate()));
    const drift moved = meter.result(); // with these weights, its power is an SNR
    if (!(moved.power > 0))
        return;
    const int half = head_symbols() / 2;
    const double samples = (head_symbols() - half) * d_grid.symbol_len();
    d_at.frequency += moved.phase / (two_pi * samples);

    // So short a look at the clock is believed only as far as it beats what was expected.
    constexpr double usual = 40e-6;
    const double slope_var = 12 / (half * moved.power * std::pow(d_grid.carriers(), 3));
    const double error_var =
        slope_var * std::pow(d_grid.fft_size() / two_pi / samples, 2);
    const double surprise =
        d_at.clock_offset + moved.delay / samples - expected_clock_offset;
    d_at.clock_offset =
        std::clamp(expected_clock_offset + surprise / (1 + error_var / (usual * usual)),
                   -tracker::max_clock_offset,
                   tracker::max_clock_offset);
}

void acquirer::centre_window()
{
    for (auto* antenna : d_live)
        d_profile.add(antenna->estimate().gains.data(), weight_of(antenna->estimate()));
    const auto paths = d_profile.locate();
    move_arrival(paths.middle);
    const float snr = measure(head_symbols());
    if (paths.span > d_grid.cp_len() - 6)
        search_window(snr);
}

//! When the paths fill the prefix, one sample matters, and only a trial is that exact.
void acquirer::search_window(float snr)
{
    constexpr int most_steps = 4;
    // A small gain now may be a loss once a faded path comes back.
    constexpr float worth_a_step = 0.85f;
    for (const int direction : { 1, -1 }) {
        for (int step = 0; step < most_steps; step++) {
            const double before = d_at.arrival;
            move_arrival(direction);
            const float tried = measure(head_symbols());
            if (!(worth_a_step * tried > snr)) {
                d_at.arrival = before;
                break;
            }
            snr = tried;
        }
    }
    measure(head_symbols());
}

const head_position& acquirer::refine(const std::vector<uint8_t>& header_bytes,
                                      double clock_offset)
{
    d_code.encode(header_bytes, &d_sent[preamble * d_grid.carriers()]);
    d_at.clock_offset = clock_offset;
    // The cells are measured three times, since each move of the window or the
    // oscillators changes them. DC goes first, as it biases the phases.
    measure(head_symbols());
    for (auto* antenna : d_live)
        antenna->fit_dc(d_at);
    correct_oscillators(clock_offset);
    centre_window();
    // The first window may have overlapped two symbols, which limited both fits.
    correct_oscillators(clock_offset);
    measure(head_symbols());
    for (auto* antenna : d_live) {
        antenna->fit_dc(d_at);
        // An image was noise to all the fits so far, its own included.
        for (int round = 0; round < 2 && antenna->fit_images(d_at); round++) {
            antenna->measure(d_at, d_sent.data(), head_symbols());
            antenna->fit_dc(d_at);
        }
        antenna->normalise();
    }
    d_last = d_at;
    return d_at;
}

} // namespace gr::scma::kernel::ofdm
