// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_decoder.h"
#include "front_end.h"
#include "kernel/detector/flush_denormals.h"
#include "kernel/refuse.h"
#include "kernel/user_set.h"
#include "statistics_keeper.h"
#include "worker_pool.h"
#include <gnuradio/scma/kernel/downlink_receiver.h>
#include <algorithm>
#include <utility>

namespace gr::scma::kernel {

using namespace ofdm;

namespace {

constexpr int users_of_a_mode = 6;
// Enough work to be worth handing over, in few enough bytes to stay in the cache.
constexpr int batch_cells = 4096;

user_set wanted_among(const std::vector<int>& users, int count)
{
    user_set wanted = users.empty() ? everyone : 0;
    for (const int user : users) {
        if (user < 0 || user >= count)
            refuse("users holds ", user, "; each must be from 0 to ", count - 1);
        wanted |= only(user);
    }
    return wanted;
}

int listed_users(const codebook::sptr& cb, const std::vector<int>& wanted)
{
    int count = cb ? cb->users() : users_of_a_mode;
    for (const int user : wanted)
        count = std::max(count, user + 1);
    return count;
}

int checked(int threads)
{
    require_within("threads", threads, 1, detector::max_threads);
    return threads;
}

} // namespace

/*!
 * Decodes the frames that the front end finds, and delivers their packets.
 *
 * Blocks go to the threads in batches as they arrive, and the results are taken in order.
 * The caller's thread estimates, and decodes when too many batches wait or it has no
 * samples.
 */
class downlink_receiver::impl final : frame_listener
{
public:
    impl(codebook::sptr cb,
         const std::vector<int>& users,
         int fft_size,
         std::optional<int> cp_len,
         int iterations,
         int threads)
        : d_codebook(std::move(cb)),
          d_grid(fft_size, cp_len),
          d_wanted(wanted_among(users,
                                d_codebook ? d_codebook->users() : link_plan::max_users)),
          // Enough to keep the others at work while a system sets one thread aside.
          d_most_waiting(threads == 1 ? 0 : 16 + 4 * threads),
          d_statistics(d_wanted, listed_users(d_codebook, users)),
          d_workers(checked(threads))
    {
        for (int i = 0; i < threads; i++)
            d_codes.emplace_back(d_codebook, iterations);
        use_antennas(1);
    }

    void set_probes(probes watching)
    {
        retire(0);
        d_probes = std::move(watching);
    }

    std::vector<received_packet>
    receive(const cfloat* const* samples, size_t antennas, size_t count)
    {
        if (antennas < 1 || antennas > max_antennas)
            refuse(
                "antennas has ", antennas, " pointers; it must have 1 to ", max_antennas);
        if (antennas != d_front_end->antennas()) {
            d_front_end->flush();
            use_antennas(antennas);
        }
        d_front_end->receive(samples, count);
        d_statistics.add_samples(count);
        if (!d_frames.empty())
            submit(d_frames.back());
        retire(count == 0 && is_busy() ? d_batches.size() - 1 : d_most_waiting);
        return publish();
    }

    bool is_busy() const { return !d_batches.empty(); }

    std::vector<received_packet> flush()
    {
        d_front_end->flush();
        retire(0);
        return publish();
    }

    downlink_statistics statistics() const { return d_statistics.published(); }

private:
    //! How a frame stood after a run of symbols. Packets leave in the order of these.
    struct progress {
        int blocks;
        double snr_db;
    };
    struct frame {
        header fields;
        int64_t start = 0;
        std::unique_ptr<frame_decoder> decoder;
        link_quality quality;
        std::deque<progress> undelivered;
        int batches = 0; //!< in d_batches
        bool counted = false, shown = false, ended = false, whole = false;

        bool has_payload() const
        {
            return decoder->reached() == frame_decoder::stage::payload;
        }
    };
    struct batch {
        frame* owner;
        block_batch blocks;
        std::future<void> decoding;
    };

    void use_antennas(int count)
    {
        frame_listener& listener = *this;
        d_front_end = std::make_unique<front_end>(
            d_grid, count, d_statistics.samples(), listener, d_workers);
    }

    std::vector<received_packet> publish()
    {
        d_statistics.publish();
        return std::exchange(d_packets, {});
    }

    void header_failed() override { d_statistics.add_header_error(); }

    bool wants_frame(const std::vector<uint8_t>& header_bytes) override
    {
        const header& fields = d_next_fields;
        if (parse_header(header_bytes, d_next_fields) != verdict::good ||
            (fields.code == coding::planned && !frame_decoder::knows_plan(fields))) {
            d_statistics.add_unsupported();
            return false;
        }
        if (fields.code == coding::planned || (d_codebook && fields.names(*d_codebook)))
            return true;
        d_statistics.add_wrong_codebook(fields);
        return false;
    }

    int start_frame(int64_t start) override
    {
        if (d_idle_decoders.empty())
            d_idle_decoders.push_back(std::make_unique<frame_decoder>(
                d_grid, front_end::head_symbols(d_grid), d_codebook, d_wanted, d_probes));
        frame& heard = d_frames.emplace_back();
        heard.fields = d_next_fields;
        heard.start = start;
        heard.decoder = std::move(d_idle_decoders.back());
        d_idle_decoders.pop_back();
        return heard.decoder->start(heard.fields);
    }

    bool take(const symbol_run& run, const link_quality& quality) override
    {
        frame& heard = d_frames.back();
        frame_decoder& decoder = *heard.decoder;
        for (int i = 0, cell = 0; i < run.symbols; i++, cell += d_grid.carriers())
            decoder.add_symbol(run.first_symbol + i,
                               run.cells + cell,
                               run.gains + cell,
                               run.noise_vars + cell);
        heard.quality = quality;
        if (!heard.has_payload())
            return decoder.reached() != frame_decoder::stage::corrupt;
        heard.undelivered.push_back({ decoder.blocks_arrived(), quality.snr_db });
        if (d_probes.channel && !std::exchange(heard.shown, true))
            show_channel(heard);
        if (decoder.cells_ready() >= batch_cells) {
            submit(heard);
            retire(d_most_waiting);
        }
        return true;
    }

    void show_channel(const frame& heard) const
    {
        for (const auto& [antenna, run] : d_front_end->latest_runs()) {
            const int last = (run.symbols - 1) * d_grid.carriers(),
                      end = last + d_grid.carriers();
            d_probes.channel({ heard.fields.counter,
                               heard.start,
                               antenna,
                               { run.gains + last, run.gains + end },
                               { run.noise_vars + last, run.noise_vars + end } });
        }
    }

    void end_frame(bool whole) override
    {
        frame& heard = d_frames.back();
        heard.ended = true;
        heard.whole = whole;
        submit(heard);
        retire(d_most_waiting);
    }

    void submit(frame& heard)
    {
        if (!heard.has_payload() || heard.decoder->cells_ready() == 0)
            return;
        batch& next = d_batches.emplace_back();
        if (!d_idle_batches.empty()) {
            next.blocks = std::move(d_idle_batches.back());
            d_idle_batches.pop_back();
        }
        next.owner = &heard;
        heard.batches++;
        heard.decoder->fill(next.blocks);
        next.decoding = d_workers.submit(worker_pool::job([this, &next](int thread) {
            next.owner->decoder->decode(next.blocks, d_codes[thread]);
        }));
    }

    //! Delivers what is decoded, and decodes until no more than so many batches wait.
    void retire(size_t most_waiting)
    {
        deliver_frames();
        // Frames with no block to decode can pile up behind a batch, too.
        while (is_busy() &&
               (std::max(d_batches.size(), d_frames.size() - 1) > most_waiting ||
                worker_pool::is_done(d_batches.front().decoding))) {
            batch& oldest = d_batches.front();
            d_workers.finish(oldest.decoding);
            oldest.owner->decoder->accept(oldest.blocks);
            oldest.owner->batches--;
            d_idle_batches.push_back(std::move(oldest.blocks));
            d_batches.pop_front();
            deliver_frames();
        }
    }

    void deliver_frames()
    {
        for (; !d_frames.empty(); d_frames.pop_front()) {
            frame& oldest = d_frames.front();
            if (oldest.has_payload())
                deliver(oldest);
            if (!oldest.ended || oldest.batches > 0)
                return;
            close(oldest);
        }
    }

    void close(frame& ended)
    {
        if (ended.has_payload())
            ended.decoder->finish();
        d_statistics.end_frame(ended.fields, *ended.decoder, ended.whole);
        d_idle_decoders.push_back(std::move(ended.decoder));
    }

    void deliver(frame& heard)
    {
        if (!std::exchange(heard.counted, true))
            d_statistics.start_payload(heard.fields, *heard.decoder);
        d_statistics.note_quality(heard.quality);
        auto& steps = heard.undelivered;
        for (; !steps.empty() && steps.front().blocks <= heard.decoder->blocks_done();
             steps.pop_front())
            deliver(heard, steps.front());
    }

    void deliver(frame& heard, const progress& step)
    {
        const auto stamped = [&](packet& found) -> received_packet {
            return { std::move(found), heard.fields.counter, heard.start, step.snr_db };
        };
        std::vector<packet> good, failed;
        heard.decoder->take_packets(step.blocks, good, failed);
        for (auto& found : failed) {
            d_statistics.add_crc_error(found.user);
            if (d_probes.failed)
                d_probes.failed(stamped(found));
        }
        for (auto& found : good) {
            d_statistics.add_packet(found);
            d_packets.push_back(stamped(found));
        }
    }

    codebook::sptr d_codebook;
    grid d_grid;
    user_set d_wanted;
    probes d_probes;
    std::unique_ptr<front_end> d_front_end;

    header d_next_fields;
    std::deque<frame> d_frames; // the last may be under way
    std::deque<batch> d_batches;
    size_t d_most_waiting;
    std::vector<std::unique_ptr<frame_decoder>> d_idle_decoders;
    std::vector<block_batch> d_idle_batches;
    std::deque<payload_codes> d_codes; // by thread
    std::vector<received_packet> d_packets;

    statistics_keeper d_statistics;
    worker_pool d_workers; // last, so that they end before the decoders do
};

downlink_receiver::downlink_receiver(codebook::sptr cb,
                                     const std::vector<int>& users,
                                     int fft_size,
                                     std::optional<int> cp_len,
                                     int iterations,
                                     int threads)
{
    // Some of VOLK's kernels set flush-to-zero and leave it. The guard restores the mode.
    const flush_denormals guard;
    d_impl = std::make_unique<impl>(
        std::move(cb), users, fft_size, cp_len, iterations, threads);
}

bool downlink_receiver::is_busy() const { return d_impl->is_busy(); }

downlink_receiver::~downlink_receiver() = default;

void downlink_receiver::set_probes(probes watching)
{
    d_impl->set_probes(std::move(watching));
}

std::vector<received_packet> downlink_receiver::receive(const cfloat* samples,
                                                        size_t count)
{
    const flush_denormals guard;
    return d_impl->receive(&samples, 1, count);
}

std::vector<received_packet>
downlink_receiver::receive(const std::vector<const cfloat*>& antennas, size_t count)
{
    const flush_denormals guard;
    return d_impl->receive(antennas.data(), antennas.size(), count);
}

std::vector<received_packet> downlink_receiver::flush()
{
    const flush_denormals guard;
    return d_impl->flush();
}

downlink_statistics downlink_receiver::statistics() const { return d_impl->statistics(); }

} // namespace gr::scma::kernel
