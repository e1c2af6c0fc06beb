// SPDX-License-Identifier: GPL-3.0-or-later
#include "downlink_messages.h"
#include "frame_source.h"
#include "kernel/user_set.h"
#include "scheduler.h"
#include "warn.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/scma/downlink_tx.h>
#include <algorithm>
#include <atomic>
#include <thread>

namespace gr::scma {
namespace {

using namespace std::chrono_literals;
using kernel::ofdm::packet_queues;

static_assert(downlink_tx::max_packet_size == kernel::packet::max_size);
constexpr int max_padding = 1 << 20;
constexpr auto longest_lock = 5s;

//! Scales, and clips I and Q at full scale. \return how many samples were clipped
size_t scale_and_clip(const gr_complex* in, size_t count, float scale, gr_complex* out)
{
    const auto* from = reinterpret_cast<const float*>(in);
    auto* to = reinterpret_cast<float*>(out);
    int any = 0;
    for (size_t i = 0; i < 2 * count; i++) {
        to[i] = scale * from[i];
        any |= std::abs(to[i]) > 1;
    }
    size_t clipped = 0;
    for (size_t n = 0; any && n < count; n++) {
        const gr_complex limited(std::clamp(out[n].real(), -1.f, 1.f),
                                 std::clamp(out[n].imag(), -1.f, 1.f));
        clipped += limited != out[n];
        out[n] = limited;
    }
    return clipped;
}

class downlink_tx_impl final : public downlink_tx
{
public:
    downlink_tx_impl(const kernel::codebook::sptr& cb,
                     int fft_size,
                     std::optional<int> cp_len,
                     int padding,
                     int queue_size,
                     bool continuous,
                     const std::string& length_tag,
                     bool shaped,
                     int frame_version)
        : gr::sync_block("scma_downlink_tx",
                         io_signature::make(0, cb ? cb->users() : 0, 1),
                         io_signature::make(1, 1, sizeof(gr_complex))),
          d_transmitter(cb, fft_size, cp_len, shaped, frame_version),
          d_queues(cb->users(), queue_size),
          d_frames(d_transmitter, d_queues, cb->users()),
          d_padding(padding),
          d_continuous(continuous),
          d_length_key(length_tag.empty() ? nullptr : pmt::mp(length_tag))
    {
        if (padding < 0 || padding > max_padding)
            refuse("padding is ", padding, "; it must be from 0 to ", max_padding);
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t& message) { accept(message); });
        message_port_register_in(d_reports_port);
        set_msg_handler(d_reports_port,
                        [this](const pmt::pmt_t& message) { accept_report(message); });
        // GNU Radio's own handler would end the block with the first sender that ends.
        set_msg_handler(pmt::mp("system"), [this](const pmt::pmt_t&) { d_ends_heard++; });
        set_fixed_rate(false);
        set_tag_propagation_policy(TPP_DONT);
    }

    bool
    send(int user, std::vector<uint8_t> bytes, std::optional<double> timeout) override
    {
        return send(user, std::move(bytes), timeout, [] {});
    }

    bool send(int user,
              std::vector<uint8_t> bytes,
              std::optional<double> timeout,
              const std::function<void()>& between) override
    {
        kernel::packet sent{ user, 0, std::move(bytes) };
        d_transmitter.check(sent);
        if (d_finishing)
            packet_queues::refuse_late();
        if (!d_queues.push(std::move(sent), timeout, between)) {
            d_refused++;
            return false;
        }
        scheduler::wake(*this);
        return true;
    }

    void send_test(int64_t frames) override
    {
        if (d_finishing && frames)
            packet_queues::refuse_late();
        d_frames.ask_for_test(frames);
        scheduler::wake(*this);
    }

    void finish() override
    {
        // work() closes the queues, once it has taken the PDUs that were posted before.
        d_finishing = true;
        scheduler::wake(*this);
    }

    void set_code(const std::string& code, double rate) override
    {
        d_frames.use(kernel::coding_named(code, rate));
    }

    void set_link(const kernel::link_plan& link) override { d_frames.use(link); }

    void adapt(double margin_db, double stale_seconds) override
    {
        d_frames.adapt(margin_db, stale_seconds);
    }

    void set_backoff_db(double backoff_db) override
    {
        if (!(backoff_db >= 0 && backoff_db <= 100))
            refuse("backoff_db is ", backoff_db, "; it must be from 0 to 100");
        d_next_scale = std::pow(10, -backoff_db / 20);
    }

    pmt::pmt_t statistics() const override
    {
        using counts = packet_queues::counts;
        const auto users = d_queues.statistics();
        const auto sent = d_frames.latest();
        return dict_of(
            { { "frames", pmt::from_uint64(sent.frames) },
              { "test_frames", pmt::from_uint64(sent.test_frames) },
              { "reports", pmt::from_uint64(sent.reports) },
              { "refused", pmt::from_uint64(d_refused) },
              { "planned_snr_db",
                sent.planned_snr_db.empty() ? pmt::PMT_NIL
                                            : list_of(sent.planned_snr_db, if_finite) },
              { "link",
                sent.code ? pmt::mp(link_name(*sent.code, sent.plan_name))
                          : pmt::PMT_NIL },
              { "bits_per_resource",
                sent.code ? list_of(sent.bits_per_resource, pmt::from_double)
                          : pmt::PMT_NIL },
              { "samples", pmt::from_uint64(d_samples) },
              { "clipped_samples", pmt::from_uint64(d_clipped) },
              { "malformed", pmt::from_uint64(d_malformed) },
              { "packets", list_of(users, &counts::packets) },
              { "bytes", list_of(users, &counts::bytes) },
              { "queued", list_of(users, &counts::queued) },
              { "dropped", list_of(users, &counts::dropped) } });
    }

    bool check_topology(int streams, int) override
    {
        for (int user = 0; user < streams; user++)
            d_transmitter.check({ user, 0, {} });
        d_stale_senders = scheduler::senders_to(*this, d_port).ended;
        return true;
    }

    bool start() override
    {
        d_queues.resume();
        // The tags are gone, so what is left of a burst becomes one of its own. To send
        // it again whole would deliver twice the packets that had got through.
        if (nitems_written(0) != d_written) {
            d_burst.erase(d_burst.begin(), d_burst.begin() + d_position);
            d_position = 0;
        }
        return true;
    }

    bool stop() override
    {
        d_queues.pause(scheduler::has_ended(*this) ? 0s : longest_lock);
        d_written = nitems_written(0);
        // Senders that have ended say so again at the next start.
        d_ends_heard = d_ends_weighed = 0;
        d_senders_ended.reset();
        scheduler::forget_ends(*this);
        return true;
    }

    //! No stream is waited for, since the others may have bytes.
    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        if (d_position == d_burst.size()) {
            const bool ends = d_finishing || sources_have_ended(input_items.size());
            if (ends)
                take_last_messages(d_finishing);
            const bool closed = d_queues.closed();
            if (!prepare_burst(ninput_items, input_items)) {
                if (closed || (ends && !d_finishing))
                    return WORK_DONE;
                // The scheduler lets only a block with no inputs rest.
                if (!d_continuous && !input_items.empty())
                    std::this_thread::sleep_for(1ms);
                return idle(static_cast<gr_complex*>(output_items[0]), noutput_items);
            }
        }
        return work(noutput_items, input_items, output_items);
    }

    int work(int noutput_items,
             gr_vector_const_void_star&,
             gr_vector_void_star& output_items) override
    {
        auto* out = static_cast<gr_complex*>(output_items[0]);
        const size_t count = std::min<size_t>(noutput_items, d_burst.size() - d_position);
        const uint64_t clipped = d_clipped;
        d_clipped += scale_and_clip(&d_burst[d_position], count, d_scale, out);
        // A sample in a million does no harm.
        if (worth_logging(clipped, d_clipped) && d_clipped > 10 + d_samples / 1000000)
            warn(*d_logger, d_clipped.load(), " samples were clipped; raise backoff_db");
        if (!d_continuous)
            tag(count);
        d_position += count;
        d_samples += count;
        return count;
    }

private:
    bool sources_have_ended(int streams)
    {
        for (int port = 0; port < streams; port++)
            if (scheduler::last_items(*this, port) != 0)
                return false;
        if (!streams && !d_ends_heard)
            return false;
        if (!d_senders_ended || d_ends_weighed != d_ends_heard) {
            const auto senders = scheduler::senders_to(*this, d_port);
            const int ends =
                d_ends_heard - scheduler::senders_to(*this, d_reports_port).ended;
            d_senders_ended =
                senders.ended == senders.count &&
                std::max(ends, 0) >=
                    std::max<int>(senders.count - d_stale_senders, !streams);
            d_ends_weighed = d_ends_heard;
        }
        return *d_senders_ended;
    }

    void accept_report(const pmt::pmt_t& message)
    {
        try {
            d_frames.add_report(report_in(message));
        } catch (const std::invalid_argument& error) {
            d_frames.forget_reports();
            count_malformed(error);
        }
    }

    void count_malformed(const std::invalid_argument& error)
    {
        const uint64_t count = ++d_malformed;
        if (count < 10 || worth_logging(count - 1, count))
            warn(*d_logger, "dropped a message (", count, " so far): ", error.what());
    }

    void accept(const pmt::pmt_t& message)
    {
        try {
            auto sent = packet_in(message);
            d_transmitter.check(sent);
            const int user = sent.user;
            const uint64_t dropped = d_queues.push_or_drop(std::move(sent));
            if (dropped && worth_logging(dropped - 1, dropped))
                warn(*d_logger,
                     "the queue of user ",
                     user,
                     " is full; ",
                     dropped,
                     " dropped so far. Slow the source, or raise queue_size");
        } catch (const std::invalid_argument& error) {
            count_malformed(error);
        }
    }

    //! The scheduler may hand over the word that a source is done before its last PDUs.
    void take_last_messages(bool closes)
    {
        while (const auto message = delete_head_nowait(d_port))
            accept(message);
        if (closes)
            d_queues.close();
    }

    //! The whole burst is made before its first sample leaves, so it cannot run dry.
    bool prepare_burst(const gr_vector_int& available,
                       const gr_vector_const_void_star& streams)
    {
        kernel::user_set streaming = 0;
        for (size_t user = 0; user < streams.size() && !d_finishing; user++)
            streaming |= kernel::user_set(available[user] > 0) << user;
        const auto read = [&](int user, size_t most) {
            const auto* bytes = static_cast<const uint8_t*>(streams[user]);
            std::vector taken(bytes, bytes + std::min<size_t>(available[user], most));
            consume(user, taken.size());
            return taken;
        };
        d_burst.assign(d_padding, 0);
        d_position = 0;
        if (!d_frames.append_frame(streaming, read, d_burst)) {
            d_burst.clear();
            return false;
        }
        d_burst.resize(d_burst.size() + d_padding);
        d_scale = d_next_scale;
        return true;
    }

    int idle(gr_complex* out, int room) const
    {
        const int count = d_continuous ? room : 0;
        std::fill_n(out, count, 0);
        return count;
    }

    void tag(size_t count)
    {
        const uint64_t first = nitems_written(0);
        if (d_position == 0) {
            add_item_tag(0, first, pmt::mp("tx_sob"), pmt::PMT_T);
            if (d_length_key)
                add_item_tag(0, first, d_length_key, pmt::from_long(d_burst.size()));
        }
        if (d_position + count == d_burst.size())
            add_item_tag(0, first + count - 1, pmt::mp("tx_eob"), pmt::PMT_T);
    }

    kernel::downlink_transmitter d_transmitter;
    packet_queues d_queues;
    frame_source d_frames;
    const int d_padding;
    const bool d_continuous;
    const pmt::pmt_t d_length_key;
    const pmt::pmt_t d_port = pmt::mp("pdus");
    const pmt::pmt_t d_reports_port = pmt::mp("reports");

    std::atomic<float> d_next_scale{ 1 };
    std::atomic<bool> d_finishing{ false };
    std::atomic<uint64_t> d_refused{ 0 }, d_samples{ 0 }, d_clipped{ 0 },
        d_malformed{ 0 };

    std::vector<gr_complex> d_burst;
    size_t d_position = 0;
    float d_scale = 1;
    uint64_t d_written = 0; // when the flowgraph last stopped

    int d_ends_heard = 0, d_ends_weighed = 0;
    int d_stale_senders = 0; // connected and ended before this run
    std::optional<bool> d_senders_ended;
};

} // namespace

downlink_tx::sptr downlink_tx::make(kernel::codebook::sptr cb,
                                    const std::string& code,
                                    double rate,
                                    int fft_size,
                                    std::optional<int> cp_len,
                                    double backoff_db,
                                    int padding,
                                    int queue_size,
                                    bool continuous,
                                    const std::string& length_tag,
                                    bool shaped,
                                    int frame_version)
{
    auto block = gnuradio::make_block_sptr<downlink_tx_impl>(cb,
                                                             fft_size,
                                                             cp_len,
                                                             padding,
                                                             queue_size,
                                                             continuous,
                                                             length_tag,
                                                             shaped,
                                                             frame_version);
    block->set_code(code, rate);
    block->set_backoff_db(backoff_db);
    return block;
}

} // namespace gr::scma
