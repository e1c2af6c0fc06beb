// SPDX-License-Identifier: GPL-3.0-or-later
#include "byte_outputs.h"
#include "downlink_messages.h"
#include "scheduler.h"
#include "warn.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/scma/downlink_rx.h>
#include <gnuradio/scma/kernel/link_plan.h>
#include <atomic>
#include <chrono>
#include <iomanip>

namespace gr::scma {
namespace {

using namespace std::chrono_literals;
using clock = std::chrono::steady_clock;
using kernel::downlink_statistics;

constexpr size_t symbols_shown = 1024;

std::string hex(uint32_t fingerprint)
{
    std::ostringstream text;
    text << std::hex << std::setfill('0') << std::setw(8) << fingerprint;
    return text.str();
}

int most_outputs(const kernel::codebook::sptr& cb, const std::vector<int>& users)
{
    return !users.empty() ? users.size()
           : cb           ? cb->users()
                          : kernel::link_plan::max_users;
}

class downlink_rx_impl final : public downlink_rx
{
public:
    downlink_rx_impl(const kernel::codebook::sptr& cb,
                     const std::vector<int>& users,
                     int fft_size,
                     std::optional<int> cp_len,
                     int iterations,
                     int threads)
        : gr::block("scma_downlink_rx",
                    io_signature::make(
                        1, kernel::downlink_receiver::max_antennas, sizeof(gr_complex)),
                    io_signature::make(0, most_outputs(cb, users), 1)),
          d_receiver(cb, users, fft_size, cp_len, iterations, threads),
          d_codebook(cb),
          d_users(users),
          d_outputs(*this, users)
    {
        for (const auto& port : { d_pdus_port,
                                  d_stats_port,
                                  d_symbols_port,
                                  d_reports_port,
                                  d_channel_port,
                                  d_failed_port,
                                  d_llrs_port })
            message_port_register_out(port);
        set_tag_propagation_policy(TPP_DONT);
    }

    pmt::pmt_t statistics() const override
    {
        return to_pmt(d_receiver.statistics(), d_overflows);
    }

    //! A probe costs work, so only those that somebody listens to are set.
    bool start() override
    {
        const auto is_heard = [this](const pmt::pmt_t& port) {
            return !pmt::is_null(message_subscribers(port));
        };
        kernel::downlink_receiver::probes probes;
        if (is_heard(d_symbols_port))
            probes.cells = [this](auto* y, auto* h, size_t count) { show(y, h, count); };
        if (is_heard(d_channel_port))
            probes.channel = [this](const auto& channel) {
                message_port_pub(d_channel_port, to_pdu(channel));
            };
        if (is_heard(d_failed_port))
            probes.failed = [this](const auto& packet) {
                message_port_pub(d_failed_port, to_pdu(packet));
            };
        if (is_heard(d_llrs_port))
            probes.llrs = [this](
                              uint16_t frame, int user, const std::vector<float>& llrs) {
                message_port_pub(d_llrs_port,
                                 pmt::cons(dict_of({ { "frame", pmt::from_long(frame) },
                                                     { "user", pmt::from_long(user) } }),
                                           pmt::init_f32vector(llrs.size(), llrs)));
            };
        d_receiver.set_probes(std::move(probes));
        d_outputs.set_ports(detail()->noutputs());
        d_flushed = false;
        return true;
    }

    /*
     * A block that has consumed everything is not called again when its input ends. So
     * one sample is left unread until then, and until all that it holds has gone out.
     */
    void forecast(int, gr_vector_int& required) override
    {
        const bool holds_work = d_receiver.is_busy() || !d_outputs.is_empty();
        for (size_t port = 0; port < required.size(); port++)
            required[port] = holds_work || scheduler::last_items(*this, port) ? 1 : 2;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        if (d_outputs.is_empty() && !d_flushed)
            receive(ninput_items, input_items);
        d_outputs.write(
            noutput_items, output_items, [this](int port, int byte, long lost) {
                add_item_tag(port,
                             nitems_written(port) + byte,
                             pmt::mp("lost"),
                             pmt::from_long(lost));
            });
        if (d_flushed && d_outputs.is_empty()) {
            consume_each(1);
            d_flushed = false;
        }
        return WORK_CALLED_PRODUCE;
    }

private:
    void receive(const gr_vector_int& ninput_items,
                 const gr_vector_const_void_star& input_items)
    {
        const int available = *std::min_element(ninput_items.begin(), ninput_items.end());
        bool ends = false;
        d_antennas.clear();
        for (size_t port = 0; port < input_items.size(); port++) {
            ends |= scheduler::last_items(*this, port) == available;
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
        d_flushed = ends;
        consume_each(available - 1);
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
        std::vector<pmt::pmt_t> pdus;
        for (const auto& found : packets) {
            pdus.push_back(to_pdu(found));
            d_outputs.add(found);
        }
        // Close together, so that they wake their reader once.
        for (const auto& pdu : pdus)
            message_port_pub(d_pdus_port, pdu);
    }

    void report()
    {
        const auto all = d_receiver.statistics();
        if (worth_logging(d_reported.wrong_codebook, all.wrong_codebook))
            warn(*d_logger,
                 "wrong codebook: the sender's has fingerprint ",
                 hex(all.sender_codebook->fingerprint),
                 " (",
                 all.sender_codebook->users,
                 " users, ",
                 all.sender_codebook->resources,
                 " resources, size ",
                 all.sender_codebook->size,
                 "), and this receiver",
                 d_codebook ? "'s has " + hex(d_codebook->fingerprint()) : " has none");
        if (worth_logging(d_reported.unsupported, all.unsupported))
            warn(*d_logger, "the sender uses a newer frame format; update gr-scma");
        if (all.frames > d_reported.frames)
            report_snr(*all.latest);
        d_reported = all;
        message_port_pub(d_stats_port, to_pmt(all, d_overflows));
        d_stats_due = d_now + 100ms;
    }

    void report_snr(const downlink_statistics::link& link)
    {
        for (int user = 0; user < int(link.bits_per_resource.size()); user++)
            if (d_users.empty() || std::count(d_users.begin(), d_users.end(), user))
                message_port_pub(d_reports_port,
                                 to_pdu(kernel::ofdm::snr_report{
                                     user, kernel::cell_snr_db(link.snr_db) }));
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
    const std::vector<int> d_users;
    byte_outputs d_outputs;
    const pmt::pmt_t d_pdus_port = pmt::mp("pdus");
    const pmt::pmt_t d_stats_port = pmt::mp("stats");
    const pmt::pmt_t d_symbols_port = pmt::mp("symbols");
    const pmt::pmt_t d_reports_port = pmt::mp("reports");
    const pmt::pmt_t d_channel_port = pmt::mp("channel");
    const pmt::pmt_t d_failed_port = pmt::mp("failed");
    const pmt::pmt_t d_llrs_port = pmt::mp("llrs");
    const pmt::pmt_t d_time_key = pmt::mp("rx_time");

    std::atomic<uint64_t> d_overflows{ 0 };
    std::vector<const gr_complex*> d_antennas;
    std::vector<tag_t> d_tags;
    std::vector<gr_complex> d_symbols;
    bool d_flushed = false;
    downlink_statistics d_reported;
    clock::time_point d_now, d_stats_due, d_symbols_due;
};

} // namespace

downlink_rx::sptr downlink_rx::make(kernel::codebook::sptr cb,
                                    const std::vector<int>& users,
                                    int fft_size,
                                    std::optional<int> cp_len,
                                    int iterations,
                                    int threads)
{
    return gnuradio::make_block_sptr<downlink_rx_impl>(
        cb, users, fft_size, cp_len, iterations, threads);
}

} // namespace gr::scma
