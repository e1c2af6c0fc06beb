// SPDX-License-Identifier: GPL-3.0-or-later
#include "front_end.h"
#include "header.h"
#include <algorithm>

namespace gr::scma::kernel::ofdm {

namespace {

// After so many symbols the carrier offset is checked, and they may be demodulated again.
constexpr int offset_symbols = time_filter::reach;
constexpr int history_symbols = offset_symbols + 4;

double decibels(double ratio)
{
    return 10 * std::log10(ratio > 1e-30 ? std::min(ratio, 1e30) : 1e-30);
}

} // namespace

int front_end::head_symbols(const grid& layout)
{
    return header_code(layout, grid::preamble_symbols, header::bytes).end();
}

front_end::front_end(const grid& layout,
                     int antennas,
                     int64_t first_sample,
                     frame_listener& listener,
                     worker_pool& workers)
    : d_grid(layout),
      d_listener(listener),
      d_workers(workers),
      d_streams(
          antennas,
          sample_buffer(history_symbols * layout.symbol_len() + sample_buffer::slice)),
      d_synchroniser(layout, antennas),
      d_acquirer(layout, d_streams),
      d_offset_meter(layout, antennas),
      d_tracker(layout),
      d_combiner(layout),
      d_first_sample(first_sample)
{
    assert(d_acquirer.head_symbols() + 1 >= synchroniser::delay_symbols);
    assert(d_acquirer.head_symbols() + 3 <= history_symbols);
    for (int a = 0; a < antennas; a++) {
        d_cancellers.emplace_back(layout);
        d_branches.emplace_back(layout, d_acquirer.head_symbols());
    }
}

void front_end::receive(const cfloat* const* samples, size_t count)
{
    for (size_t done = 0; done < count; done += sample_buffer::slice) {
        for (size_t a = 0; a < antennas(); a++) {
            d_streams[a].append(samples[a] + done,
                                std::min(sample_buffer::slice, count - done));
            d_cancellers[a].clean(d_streams[a]);
        }
        if (d_streams[0].end() < d_cancellers[0].startup())
            continue;
        // The rest runs a slice behind the synchroniser. Both only read the streams.
        d_workers.side_by_side(worker_pool::job([this](int) {
                                   d_synchroniser.scan(d_streams, d_newest_candidates);
                               }),
                               worker_pool::job([this](int) { follow_synchroniser(); }));
        d_scanned = d_streams[0].end();
        for (; !d_newest_candidates.empty(); d_newest_candidates.pop_front())
            d_candidates.push_back(d_newest_candidates.front());
    }
    follow_synchroniser();
}

void front_end::flush()
{
    // The channel's delay may have pushed the last symbol a little past the end.
    const std::vector<cfloat> zeros(d_grid.fft_size() / 4);
    receive(std::vector(antennas(), zeros.data()).data(), zeros.size());
    d_zeros_added += zeros.size();
    end_frame();
}

void front_end::follow_synchroniser()
{
    for (; !d_candidates.empty(); d_candidates.pop_front()) {
        // Things happen in the order they would if samples came one by one.
        const int64_t due = d_candidates.front().start + d_acquirer.samples_after();
        if (due > d_scanned)
            break;
        demodulate_until(due);
        examine(d_candidates.front());
    }
    demodulate_until(d_scanned);
}

void front_end::examine(const candidate& found)
{
    // A frame's own payload makes most false candidates, and the search is dear.
    if (!d_acquirer.confirm(
            found, found.is_clear || found.start + d_grid.symbol_len() > d_frame_end))
        return;
    // This may be the last preamble's tail, or a new one after dropped samples.
    const bool may_be_tail = found.start < d_preamble_end;
    d_preamble_end = found.start + 5 * d_grid.symbol_len() / 2;
    const auto bytes = d_acquirer.read_header();
    if (!bytes && !may_be_tail && d_acquirer.is_certain())
        d_listener.header_failed();
    if (bytes && d_listener.wants_frame(*bytes)) {
        end_frame();
        start_frame(*bytes);
    }
}

void front_end::start_frame(const std::vector<uint8_t>& header_bytes)
{
    const head_position& head = d_acquirer.refine(header_bytes, d_clock_offset);
    d_live.clear();
    for (size_t a = 0; a < antennas(); a++) {
        if (const head_estimate* found = d_acquirer.estimate(a)) {
            d_live.push_back(a);
            d_branches[a].head = *found;
        }
    }
    const int64_t start = d_branches[d_live[0]].head.tuned.origin +
                          std::llround(head.arrival) - d_zeros_added;
    d_frame =
        frame{ head,
               d_listener.start_frame(d_first_sample + std::max<int64_t>(start, 0)) };
    d_frame_end = start + d_zeros_added + int64_t(d_frame->symbols) * d_grid.symbol_len();
    d_offset_meter.reset();
    rewind();
}

//! To the first symbol after the head.
void front_end::rewind()
{
    for (const int a : d_live) {
        auto& antenna = d_branches[a];
        antenna.cells.tune(antenna.head.tuned);
        antenna.channel.start(antenna.head);
        antenna.power = antenna.noise = 0;
    }
    d_frame->next_symbol = d_acquirer.head_symbols();
    d_tracker.start(d_frame->head.of(d_frame->next_symbol, d_grid),
                    d_frame->head.clock_offset);
}

void front_end::check_offset()
{
    const int seen = d_frame->next_symbol - d_acquirer.head_symbols();
    if (seen < offset_symbols && d_frame->next_symbol < d_frame->symbols)
        return;
    d_frame->offset_checked = true;
    const auto step = d_offset_meter.phase_step();
    if (!step)
        return;
    d_frame->head.frequency += *step / (two_pi * d_grid.symbol_len());
    const double head_middle =
        d_frame->head.arrival / d_grid.symbol_len() + d_acquirer.head_symbols() / 2.;
    const cfloat rotation(std::polar(1., *step * head_middle));
    for (const int a : d_live) {
        d_branches[a].head.tuned.frequency = d_frame->head.frequency;
        for (cfloat& gain : d_branches[a].head.gains)
            gain = times_conj(gain, rotation);
    }
    rewind();
}

//! A channel that turns to zeros has no noise, and would outweigh those that still hear.
void front_end::drop_silent_antennas()
{
    const int size = d_grid.fft_size();
    for (int i = d_live.size() - 1; i >= 0 && d_live.size() > 1; i--) {
        const int a = d_live[i];
        const cfloat* window =
            d_streams[a].at(d_branches[a].cells.window_start(d_tracker.next()), size);
        if (std::all_of(window, window + size, [](cfloat x) { return x == 0.f; }))
            d_live.erase(d_live.begin() + i);
    }
}

void front_end::demodulate_until(int64_t end)
{
    while (d_frame && d_branches[d_live[0]].cells.window_start(d_tracker.next()) +
                              d_grid.fft_size() <=
                          end) {
        drop_silent_antennas();
        const int symbol = d_frame->next_symbol++;
        for (const int a : d_live) {
            auto& antenna = d_branches[a];
            cfloat* cells = antenna.channel.next_cells();
            antenna.cells.demodulate(d_streams[a], d_tracker.next(), symbol, cells);
            if (antenna.channel.add_symbol() && !d_frame->offset_checked)
                d_offset_meter.add(a, symbol, cells, antenna.head);
        }
        d_tracker.advance();
        if (!d_frame->offset_checked)
            check_offset();
        pass_on_runs();
        if (d_frame->next_symbol >= d_frame->symbols || d_frame->abandoned)
            end_frame();
    }
}

void front_end::pass_on_runs()
{
    while (!d_frame->abandoned) {
        d_runs.clear();
        double snr = 0;
        for (const int a : d_live) {
            auto& channel = d_branches[a].channel;
            if (!channel.next_run()) // all antennas agree
                return;
            d_runs.push_back(channel.run());
            snr = std::max<double>(snr, channel.power() / channel.noise_var());
        }
        track();
        rate_link(d_runs[0].symbols);
        // Noise is the slowest thing to decode. Without this, the rest of a frame after
        // one overflow could bring on the next.
        constexpr int most_runs_without_signal = 3;
        d_frame->runs_without_signal = snr > 0.1 ? 0 : d_frame->runs_without_signal + 1;
        d_frame->abandoned = !d_listener.take(d_combiner.combine(d_runs), d_quality) ||
                             d_frame->runs_without_signal == most_runs_without_signal;
    }
}

void front_end::track()
{
    drift_meter meter(d_grid);
    double total = 0;
    for (const int a : d_live)
        total += 1 / d_branches[a].channel.noise_var();
    for (const int a : d_live) {
        const auto& channel = d_branches[a].channel;
        meter.add(channel.earlier_snapshot(),
                  channel.later_snapshot(),
                  1 / (channel.noise_var() * total));
    }
    d_tracker.update(meter.result(), estimator::run_length);
}

void front_end::rate_link(int symbols)
{
    // The noise fills every subcarrier, and the signal only the carriers.
    const double size = d_grid.fft_size(), filled = d_grid.carriers() / size;
    d_frame->estimated += symbols;
    d_quality.antenna_snr_db.assign(antennas(), decibels(0));
    double total = 0, best = -1, level = 0;
    for (const int a : d_live) {
        auto& antenna = d_branches[a];
        antenna.power += symbols * double(antenna.channel.power());
        antenna.noise += symbols * double(antenna.channel.noise_var());
        const double snr = filled * antenna.power / antenna.noise;
        d_quality.antenna_snr_db[a] = decibels(snr);
        total += snr;
        if (snr > best) {
            best = snr;
            level = filled * antenna.power / d_frame->estimated /
                    (size * std::pow(antenna.head.tuned.gain, 2));
        }
    }
    const head_position& head = d_frame->head;
    d_quality.snr_db = decibels(total);
    d_quality.level_db = decibels(level);
    d_quality.frequency_offset =
        (head.inverted ? -1 : 1) * (head.frequency + d_tracker.frequency());
    d_quality.clock_offset_ppm = -1e6 * d_tracker.clock_offset();
    d_quality.inverted = head.inverted;
}

void front_end::end_frame()
{
    if (!d_frame)
        return;
    for (const int a : d_live)
        d_branches[a].channel.finish();
    pass_on_runs();
    const bool whole = d_frame->next_symbol >= d_frame->symbols && !d_frame->abandoned;
    if (whole) {
        // A frame shorter than the tracker's settling time knows less, and counts less.
        const double share = 0.5 * std::min(1., d_frame->symbols / 200.);
        d_clock_offset += share * (d_tracker.clock_offset() - d_clock_offset);
    } else {
        d_frame_end = 0;
    }
    d_frame.reset();
    d_listener.end_frame(whole);
}

} // namespace gr::scma::kernel::ofdm
