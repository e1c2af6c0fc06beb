// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_decoder.h"
#include "front_end.h"
#include "kernel/detector/flush_denormals.h"
#include "kernel/refuse.h"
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

} // namespace

//! Counts the frames that the front end finds, and delivers their packets.
class downlink_receiver::impl final : frame_listener
{
public:
    impl(codebook::sptr cb,
         const std::vector<int>& users,
         int fft_size,
         std::optional<int> cp_len,
         int iterations)
        : d_codebook(cb),
          d_grid(fft_size, cp_len),
          d_decoder(
              d_grid, front_end::head_symbols(d_grid), cb, users, iterations, d_probes),
          d_packet_gaps(cb->users())
    {
        use_antennas(1);
        d_counts.users.resize(cb->users());
        d_published = d_counts;
    }

    void set_probes(probes watching) { d_probes = std::move(watching); }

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
        d_counts.samples += count;
        return publish();
    }

    std::vector<received_packet> flush()
    {
        d_front_end->flush();
        return publish();
    }

    downlink_statistics statistics() const
    {
        const std::lock_guard lock(d_mutex);
        return d_published;
    }

private:
    struct frame {
        header fields;
        int64_t start = 0;
        bool counted = false;
    };

    void use_antennas(int count)
    {
        frame_listener& listener = *this;
        d_front_end =
            std::make_unique<front_end>(d_grid, count, d_counts.samples, listener);
    }

    std::vector<received_packet> publish()
    {
        const std::lock_guard lock(d_mutex);
        d_published = d_counts;
        return std::exchange(d_packets, {});
    }

    void header_failed() override { d_counts.header_errors++; }

    bool wants_frame(const std::vector<uint8_t>& header_bytes) override
    {
        if (parse_header(header_bytes, d_next_fields) != verdict::good) {
            d_counts.unsupported++;
            return false;
        }
        const header& fields = d_next_fields;
        if (names_our_codebook(fields))
            return true;
        d_counts.wrong_codebook++;
        d_counts.sender_codebook = {
            fields.fingerprint, fields.users, fields.resources, 1 << fields.bits
        };
        return false;
    }

    bool names_our_codebook(const header& fields) const
    {
        return fields.fingerprint == d_codebook->fingerprint() &&
               fields.users == d_codebook->users() &&
               fields.resources == d_codebook->resources() &&
               fields.bits == d_codebook->bits();
    }

    int start_frame(int64_t start) override
    {
        d_frame = { d_next_fields, start };
        return d_decoder.start(d_frame.fields);
    }

    bool take(const symbol_run& run, const link_quality& quality) override
    {
        for (int i = 0, cell = 0; i < run.symbols; i++, cell += d_grid.carriers())
            d_decoder.add_symbol(run.first_symbol + i,
                                 run.cells + cell,
                                 run.gains + cell,
                                 run.noise_vars + cell);
        if (d_decoder.reached() == frame_decoder::stage::payload) {
            note_frame(quality);
            deliver();
        }
        return d_decoder.reached() != frame_decoder::stage::corrupt;
    }

    void note_frame(const link_quality& quality)
    {
        if (!std::exchange(d_frame.counted, true)) {
            d_counts.frames++;
            d_counts.frames_missed += d_frame_gaps.skipped_before(d_frame.fields.counter);
        }
        d_counts.latest = { quality.snr_db,           quality.level_db,
                            quality.frequency_offset, quality.clock_offset_ppm,
                            d_frame.fields.code,      quality.inverted,
                            quality.antenna_snr_db };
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
                                  d_frame.fields.counter,
                                  d_frame.start,
                                  d_counts.latest->snr_db });
        }
    }

    void end_frame(bool whole) override
    {
        d_decoder.finish();
        if (d_decoder.reached() == frame_decoder::stage::corrupt)
            d_counts.header_errors++;
        else if (!whole)
            d_counts.frames_cut++;
    }

    codebook::sptr d_codebook;
    grid d_grid;
    probes d_probes;
    frame_decoder d_decoder;
    std::unique_ptr<front_end> d_front_end;

    header d_next_fields;
    frame d_frame;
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
