// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquirer.h"
#include "estimator.h"
#include "frame_decoder.h"
#include "kernel/detector/flush_denormals.h"
#include "tracker.h"
#include <gnuradio/scma/kernel/downlink_receiver.h>
#include <algorithm>
#include <mutex>
#include <utility>

namespace gr::scma::kernel {

using namespace ofdm;

namespace {

//! Counts the numbers that a rising, wrapping sequence skips. A step back is a restart.
template <typename Number>
class gap_counter
{
public:
    uint64_t skipped_before(Number number)
    {
        const Number gap = number - d_expected.value_or(number);
        d_expected = number + 1;
        return gap <= std::numeric_limits<Number>::max() / 2 && number != 0 ? gap : 0;
    }

private:
    std::optional<Number> d_expected;
};

double decibels(double ratio)
{
    return 10 * std::log10(ratio > 1e-30 ? std::min(ratio, 1e30) : 1e-30);
}

} // namespace

/*
 * The synchroniser never rests, and a good header ends the frame before it. So samples
 * that are dropped cost the frame they were in, and never the next.
 */
class downlink_receiver::impl
{
public:
    impl(codebook::sptr cb,
         const std::vector<int>& users,
         int fft_size,
         std::optional<int> cp_len,
         int iterations)
        : d_codebook(cb),
          d_grid(fft_size, cp_len),
          d_stream(history_symbols * d_grid.symbol_len()),
          d_synchroniser(d_grid),
          d_acquirer(d_grid, d_stream),
          d_demodulator(d_grid),
          d_tracker(d_grid),
          d_estimator(d_grid, d_acquirer.head_symbols()),
          d_decoder(d_grid, d_acquirer.head_symbols(), cb, users, iterations, d_probes),
          d_packet_gaps(cb->users())
    {
        assert(d_acquirer.head_symbols() + 1 >= synchroniser::delay_symbols);
        assert(d_acquirer.head_symbols() + 3 <= history_symbols);
        d_counts.users.resize(cb->users());
        d_published = d_counts;
    }

    void set_probes(probes watching) { d_probes = std::move(watching); }

    std::vector<received_packet> receive(const cfloat* samples, size_t count)
    {
        for (size_t done = 0; done < count; done += sample_buffer::slice)
            take(samples + done, std::min(sample_buffer::slice, count - done));
        d_counts.samples += count;
        return publish();
    }

    std::vector<received_packet> flush()
    {
        // The channel's delay may have pushed the last symbol a little past the end.
        const std::vector<cfloat> zeros(d_grid.fft_size() / 4);
        take(zeros.data(), zeros.size());
        d_zeros_added += zeros.size();
        end_frame();
        return publish();
    }

    downlink_statistics statistics() const
    {
        const std::lock_guard lock(d_mutex);
        return d_published;
    }

private:
    static constexpr int history_symbols = 16;

    struct frame {
        header fields;
        tuning tuned;
        int64_t start;
        int symbols;
        int next_symbol;
        bool counted = false;
        int runs_without_signal = 0; // in a row
        // Sums over the symbols estimated so far.
        int estimated = 0;
        double power = 0;
        double noise = 0;
    };

    std::vector<received_packet> publish()
    {
        const std::lock_guard lock(d_mutex);
        d_published = d_counts;
        return std::exchange(d_packets, {});
    }

    void take(const cfloat* samples, size_t count)
    {
        d_stream.append(samples, count);
        d_synchroniser.scan(d_stream, d_candidates);
        for (; !d_candidates.empty(); d_candidates.pop_front()) {
            // Things happen in the order they would if samples came one by one.
            const int64_t due = d_candidates.front().start + d_acquirer.samples_after();
            if (due > d_stream.end())
                break;
            demodulate_until(due);
            examine(d_candidates.front());
        }
        demodulate_until(d_stream.end());
    }

    void examine(const candidate& found)
    {
        if (!d_acquirer.confirm(found))
            return;
        // This may be the last preamble's tail, or a new one after dropped samples.
        const bool may_be_tail = found.start < d_preamble_end;
        d_preamble_end = found.start + 5 * d_grid.symbol_len() / 2;
        const auto bytes = d_acquirer.read_header();
        header fields;
        const verdict judged = parse_header(bytes, fields);
        if (judged == verdict::corrupt) {
            d_counts.header_errors += !may_be_tail;
        } else if (judged == verdict::unsupported) {
            d_counts.unsupported++;
        } else if (!names_our_codebook(fields)) {
            d_counts.wrong_codebook++;
            d_counts.sender_codebook = {
                fields.fingerprint, fields.users, fields.resources, 1 << fields.bits
            };
        } else {
            end_frame();
            start_frame(fields, d_acquirer.refine(bytes));
        }
    }

    bool names_our_codebook(const header& fields) const
    {
        return fields.fingerprint == d_codebook->fingerprint() &&
               fields.users == d_codebook->users() &&
               fields.resources == d_codebook->resources() &&
               fields.bits == d_codebook->bits();
    }

    void start_frame(const header& fields, const acquisition& channel)
    {
        const int64_t start =
            channel.tuned.origin + std::llround(channel.first.arrival) - d_zeros_added;
        d_frame = frame{ fields,
                         channel.tuned,
                         std::max<int64_t>(start, 0),
                         d_decoder.start(fields),
                         d_acquirer.head_symbols() };
        d_demodulator.tune(channel.tuned);
        d_tracker.start(channel.next, channel.clock_offset);
        d_estimator.start(channel.gains, channel.noise_var);
    }

    void demodulate_until(int64_t end)
    {
        while (d_frame &&
               d_demodulator.window_start(d_tracker.next()) + d_grid.fft_size() <= end) {
            d_demodulator.demodulate(d_stream,
                                     d_tracker.next(),
                                     d_frame->next_symbol++,
                                     d_estimator.add_symbol());
            d_tracker.advance();
            decode_runs();
            if (d_frame->next_symbol == d_frame->symbols || !worth_decoding())
                end_frame();
        }
    }

    /*
     * Noise is the slowest thing to decode. Without this, the rest of a frame after one
     * overflow could bring on the next.
     */
    bool worth_decoding() const
    {
        constexpr int most_runs_without_signal = 3;
        return d_frame->runs_without_signal < most_runs_without_signal &&
               d_decoder.reached() != frame_decoder::stage::corrupt;
    }

    void decode_runs()
    {
        while (worth_decoding() && d_estimator.next_run()) {
            const bool has_signal = d_estimator.power() > d_estimator.noise_var() / 10;
            d_frame->runs_without_signal =
                has_signal ? 0 : d_frame->runs_without_signal + 1;
            d_tracker.update(d_estimator.earlier_snapshot(),
                             d_estimator.later_snapshot(),
                             estimator::run_length);
            const int symbols = d_estimator.symbols();
            for (int i = 0; i < symbols; i++)
                d_decoder.add_symbol(d_estimator.first_symbol() + i,
                                     d_estimator.cells(i),
                                     d_estimator.gains(i),
                                     d_estimator.noise_var() + d_estimator.error_var());
            d_frame->estimated += symbols;
            d_frame->power += symbols * double(d_estimator.power());
            d_frame->noise += symbols * double(d_estimator.noise_var());
            if (d_decoder.reached() == frame_decoder::stage::payload) {
                note_frame();
                deliver();
            }
        }
    }

    void note_frame()
    {
        if (!std::exchange(d_frame->counted, true)) {
            d_counts.frames++;
            d_counts.frames_missed +=
                d_frame_gaps.skipped_before(d_frame->fields.counter);
        }
        // The noise fills every subcarrier, and the signal only the carriers.
        const double size = d_grid.fft_size(), filled = d_grid.carriers() / size;
        const double gain = d_frame->tuned.gain;
        d_counts.latest = { decibels(filled * d_frame->power / d_frame->noise),
                            decibels(filled * d_frame->power / d_frame->estimated /
                                     (size * gain * gain)),
                            d_frame->tuned.frequency + d_tracker.frequency(),
                            -1e6 * d_tracker.clock_offset(),
                            d_frame->fields.code };
    }

    void deliver()
    {
        std::vector<packet> good;
        std::vector<int> corrupt;
        d_decoder.decode(good, corrupt);
        for (const int user : corrupt)
            d_counts.users[user].crc_errors++;
        for (auto& found : good) {
            auto& counts = d_counts.users[found.user];
            counts.packets++;
            counts.bytes += found.bytes.size();
            counts.lost += d_packet_gaps[found.user].skipped_before(found.sequence);
            d_packets.push_back({ std::move(found),
                                  d_frame->fields.counter,
                                  d_frame->start,
                                  d_counts.latest->snr_db });
        }
    }

    void end_frame()
    {
        if (!d_frame)
            return;
        d_estimator.finish();
        decode_runs();
        d_decoder.finish();
        if (d_decoder.reached() == frame_decoder::stage::corrupt)
            d_counts.header_errors++;
        else if (d_frame->next_symbol < d_frame->symbols || !worth_decoding())
            d_counts.frames_cut++;
        d_frame.reset();
    }

    codebook::sptr d_codebook;
    grid d_grid;
    probes d_probes;
    sample_buffer d_stream;
    synchroniser d_synchroniser;
    acquirer d_acquirer;
    demodulator d_demodulator;
    tracker d_tracker;
    estimator d_estimator;
    frame_decoder d_decoder;

    std::deque<candidate> d_candidates;
    int64_t d_preamble_end = std::numeric_limits<int64_t>::min();
    int64_t d_zeros_added = 0;
    std::optional<frame> d_frame;
    std::vector<received_packet> d_packets;

    gap_counter<uint16_t> d_frame_gaps;
    std::vector<gap_counter<uint32_t>> d_packet_gaps;
    downlink_statistics d_counts;
    mutable std::mutex d_mutex;
    downlink_statistics d_published;
};

downlink_receiver::downlink_receiver(codebook::sptr cb,
                                     const std::vector<int>& users,
                                     int fft_size,
                                     std::optional<int> cp_len,
                                     int iterations)
{
    // Some of VOLK's kernels set flush-to-zero and leave it. The guard restores the mode.
    const flush_denormals guard;
    d_impl = std::make_unique<impl>(std::move(cb), users, fft_size, cp_len, iterations);
}

downlink_receiver::~downlink_receiver() = default;

void downlink_receiver::set_probes(probes watching)
{
    d_impl->set_probes(std::move(watching));
}

std::vector<received_packet> downlink_receiver::receive(const cfloat* samples,
                                                        size_t count)
{
    const flush_denormals guard;
    return d_impl->receive(samples, count);
}

std::vector<received_packet> downlink_receiver::flush()
{
    const flush_denormals guard;
    return d_impl->flush();
}

downlink_statistics downlink_receiver::statistics() const { return d_impl->statistics(); }

} // namespace gr::scma::kernel
