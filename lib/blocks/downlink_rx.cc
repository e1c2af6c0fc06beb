// SPDX-License-Identifier: GPL-3.0-or-later
#include "downlink_reports.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/scma/downlink_rx.h>
#include <gnuradio/scma/kernel/downlink_receiver.h>
#include <algorithm>
#include <atomic>
#include <chrono>

namespace gr::scma {
namespace {

using namespace std::chrono_literals;
using clock = std::chrono::steady_clock;
using kernel::downlink_statistics;

constexpr size_t symbols_shown = 1024;

pmt::pmt_t to_pmt(const downlink_statistics::codebook_summary& cb)
{
    return dict_of({ { "fingerprint", pmt::from_uint64(cb.fingerprint) },
                     { "users", pmt::from_long(cb.users) },
                     { "resources", pmt::from_long(cb.resources) },
                     { "size", pmt::from_long(cb.size) } });
}

pmt::pmt_t to_pmt(const downlink_statistics& all, uint64_t overflows)
{
    using counts = downlink_statistics::user_counts;
    const auto link = all.latest.value_or(downlink_statistics::link{});
    const auto if_heard = [&](pmt::pmt_t value) {
        return all.latest ? value : pmt::PMT_NIL;
    };
    auto antenna_snr_db = pmt::make_vector(link.antenna_snr_db.size(), pmt::PMT_NIL);
    for (size_t a = 0; a < link.antenna_snr_db.size(); a++)
        pmt::vector_set(antenna_snr_db, a, pmt::from_double(link.antenna_snr_db[a]));
    return dict_of(
        { { "samples", pmt::from_uint64(all.samples) },
          { "frames", pmt::from_uint64(all.frames) },
          { "frames_missed", pmt::from_uint64(all.frames_missed) },
          { "frames_cut", pmt::from_uint64(all.frames_cut) },
          { "header_errors", pmt::from_uint64(all.header_errors) },
          { "wrong_codebook", pmt::from_uint64(all.wrong_codebook) },
          { "unsupported", pmt::from_uint64(all.unsupported) },
          { "overflows", pmt::from_uint64(overflows) },
          { "packets", list_of(all.users, &counts::packets) },
          { "bytes", list_of(all.users, &counts::bytes) },
          { "crc_errors", list_of(all.users, &counts::crc_errors) },
          { "lost", list_of(all.users, &counts::lost) },
          { "snr_db", if_heard(pmt::from_double(link.snr_db)) },
          { "antenna_snr_db", if_heard(antenna_snr_db) },
          { "inverted", if_heard(pmt::from_bool(link.inverted)) },
          { "level_db", if_heard(pmt::from_double(link.level_db)) },
          { "frequency_offset", if_heard(pmt::from_double(link.frequency_offset)) },
          { "clock_offset_ppm", if_heard(pmt::from_double(link.clock_offset_ppm)) },
          { "code", if_heard(pmt::mp(kernel::code_name(link.code))) },
          { "rate", if_heard(pmt::mp(kernel::rate_name(link.code))) },
          { "sender_codebook",
            all.sender_codebook ? to_pmt(*all.sender_codebook) : pmt::PMT_NIL } });
}

pmt::pmt_t to_pdu(const kernel::received_packet& found)
{
    return pmt::cons(dict_of({ { "user", pmt::from_long(found.user) },
                               { "sequence", pmt::from_long(found.sequence) },
                               { "frame", pmt::from_long(found.frame) },
                               { "offset", pmt::from_long(found.offset) },
                               { "snr_db", pmt::from_double(found.snr_db) } }),
                     pmt::init_u8vector(found.bytes.size(), found.bytes));
}

class downlink_rx_impl final : public downlink_rx
{
public:
    downlink_rx_impl(const kernel::codebook::sptr& cb,
                     const std::vector<int>& users,
                     int fft_size,
                     std::optional<int> cp_len,
                     int iterations)
        : gr::block("scma_downlink_rx",
                    io_signature::make(
                        1, kernel::downlink_receiver::max_antennas, sizeof(gr_complex)),
                    io_signature::make(0, 0, 0)),
          d_receiver(cb, users, fft_size, cp_len, iterations),
          d_codebook(cb)
    {
        for (const auto& port : { d_pdus_port, d_stats_port, d_symbols_port })
            message_port_register_out(port);
        d_receiver.set_probes(
            { [this](auto* y, auto* h, size_t count) { show(y, h, count); }, nullptr });
    }

    pmt::pmt_t statistics() const override
    {
        return to_pmt(d_receiver.statistics(), d_overflows);
    }

    /*
     * A block that has consumed everything is not called again when its input ends. So
     * one sample is left unread until then.
     */
    void forecast(int, gr_vector_int& required) override
    {
        for (size_t port = 0; port < required.size(); port++)
            required[port] = last_samples(port) ? 1 : 2;
    }

    int general_work(int,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star&) override
    {
        const int available = *std::min_element(ninput_items.begin(), ninput_items.end());
        bool ends = false;
        d_antennas.clear();
        for (size_t port = 0; port < input_items.size(); port++) {
            ends |= last_samples(port) == available;
            d_antennas.push_back(static_cast<const gr_complex*>(input_items[port]));
        }
        const int count = available - !ends;
        d_now = clock::now();
        count_overflows(count);
        publish(d_receiver.receive(d_antennas, count));
        if (ends)
            publish(d_receiver.flush());
        if (ends || d_now >= d_stats_due)
            report();
        consume_each(count);
        return 0;
    }

private:
    //! How many samples are left, once no more will come.
    std::optional<int> last_samples(int port) const
    {
        const auto input = detail()->input(port);
        const gr::thread::scoped_lock lock(*input->mutex());
        return input->done() ? std::optional(input->items_available()) : std::nullopt;
    }

    void count_overflows(int count)
    {
        const uint64_t first = nitems_read(0);
        get_tags_in_range(d_tags, 0, first, first + count, d_time_key);
        for (const auto& tag : d_tags)
            d_overflows += tag.offset > 0;
    }

    void publish(const std::vector<kernel::received_packet>& packets)
    {
        for (const auto& found : packets)
            message_port_pub(d_pdus_port, to_pdu(found));
    }

    void report()
    {
        const auto all = d_receiver.statistics();
        if (worth_logging(d_reported.wrong_codebook, all.wrong_codebook))
            d_logger->warn(
                "wrong codebook: the sender's has fingerprint {:08x} ({} users, "
                "{} resources, size {}), and this receiver's has {:08x}",
                all.sender_codebook->fingerprint,
                all.sender_codebook->users,
                all.sender_codebook->resources,
                all.sender_codebook->size,
                d_codebook->fingerprint());
        if (worth_logging(d_reported.unsupported, all.unsupported))
            d_logger->warn("the sender uses a newer frame format; update gr-scma");
        d_reported = all;
        message_port_pub(d_stats_port, to_pmt(all, d_overflows));
        d_stats_due = d_now + 100ms;
    }

    void show(const gr_complex* y, const gr_complex* h, size_t count)
    {
        for (size_t i = 0; i < count && d_now >= d_symbols_due; i++) {
            const gr_complex point = y[i] / h[i];
            d_symbols.push_back(std::isfinite(std::norm(point)) ? point : 0);
            if (d_symbols.size() < symbols_shown)
                continue;
            message_port_pub(d_symbols_port,
                             pmt::cons(pmt::make_dict(),
                                       pmt::init_c32vector(symbols_shown, d_symbols)));
            d_symbols.clear();
            d_symbols_due = d_now + 50ms;
        }
    }

    kernel::downlink_receiver d_receiver;
    const kernel::codebook::sptr d_codebook;
    const pmt::pmt_t d_pdus_port = pmt::mp("pdus");
    const pmt::pmt_t d_stats_port = pmt::mp("stats");
    const pmt::pmt_t d_symbols_port = pmt::mp("symbols");
    const pmt::pmt_t d_time_key = pmt::mp("rx_time");

    std::atomic<uint64_t> d_overflows{ 0 };
    std::vector<const gr_complex*> d_antennas;
    std::vector<tag_t> d_tags;
    std::vector<gr_complex> d_symbols;
    downlink_statistics d_reported;
    clock::time_point d_now, d_stats_due, d_symbols_due;
};

} // namespace

downlink_rx::sptr downlink_rx::make(kernel::codebook::sptr cb,
                                    const std::vector<int>& users,
                                    int fft_size,
                                    std::optional<int> cp_len,
                                    int iterations)
{
    return gnuradio::make_block_sptr<downlink_rx_impl>(
        cb, users, fft_size, cp_len, iterations);
}

} // namespace gr::scma
