// SPDX-License-Identifier: GPL-3.0-or-later
#include "downlink_reports.h"
#include "kernel/ofdm/packet_queues.h"
#include "kernel/refuse.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/scma/downlink_tx.h>
#include <gnuradio/scma/kernel/downlink_transmitter.h>
#include <gnuradio/block_registry.h> // compiles only after a block's header
#include <algorithm>
#include <atomic>

namespace gr::scma {
namespace {

using kernel::ofdm::packet_queues;

static_assert(downlink_tx::max_packet_size == kernel::packet::max_size);
constexpr int max_padding = 1 << 20;

//! \throws std::invalid_argument, saying what is wrong with the message
kernel::packet packet_in(const pmt::pmt_t& message)
{
    if (!pmt::is_pair(message) || !pmt::is_u8vector(pmt::cdr(message)))
        refuse("it is not a PDU of bytes");
    pmt::pmt_t user = pmt::PMT_NIL;
    try {
        user = pmt::dict_ref(pmt::car(message), pmt::mp("user"), user);
    } catch (const pmt::exception&) {
        refuse("its metadata is not a dictionary");
    }
    if (!pmt::is_integer(user) && !pmt::is_uint64(user))
        refuse("its metadata has no integer 'user'");
    const double number =
        pmt::is_integer(user) ? double(pmt::to_long(user)) : double(pmt::to_uint64(user));
    constexpr double beyond_any_user = 1e9;
    return { int(std::clamp(number, -beyond_any_user, beyond_any_user)),
             0,
             pmt::u8vector_elements(pmt::cdr(message)) };
}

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
                     bool shaped)
        : gr::sync_block("scma_downlink_tx",
                         io_signature::make(0, 0, 0),
                         io_signature::make(1, 1, sizeof(gr_complex))),
          d_transmitter(cb, fft_size, cp_len, shaped),
          d_queues(cb->users(), queue_size),
          d_padding(padding),
          d_continuous(continuous),
          d_length_key(length_tag.empty() ? nullptr : pmt::mp(length_tag))
    {
        if (padding < 0 || padding > max_padding)
            refuse("padding is ", padding, "; it must be from 0 to ", max_padding);
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t& message) { accept(message); });
    }

    bool
    send(int user, std::vector<uint8_t> bytes, std::optional<double> timeout) override
    {
        kernel::packet sent{ user, 0, std::move(bytes) };
        d_transmitter.check(sent);
        if (d_finishing)
            packet_queues::refuse_late();
        if (!d_queues.push(std::move(sent), timeout))
            return false;
        wake();
        return true;
    }

    void finish() override
    {
        // work() closes the queues, once it has taken the PDUs that were posted before.
        d_finishing = true;
        wake();
    }

    void set_code(const std::string& code, double rate) override
    {
        d_code = kernel::coding_named(code, rate);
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
        return dict_of({ { "frames", pmt::from_uint64(d_frames) },
                         { "samples", pmt::from_uint64(d_samples) },
                         { "clipped_samples", pmt::from_uint64(d_clipped) },
                         { "malformed", pmt::from_uint64(d_malformed) },
                         { "packets", list_of(users, &counts::packets) },
                         { "bytes", list_of(users, &counts::bytes) },
                         { "queued", list_of(users, &counts::queued) },
                         { "dropped", list_of(users, &counts::dropped) } });
    }

    bool start() override
    {
        d_queues.allow_waiting(true);
        return true;
    }

    bool stop() override
    {
        d_queues.allow_waiting(false);
        return true;
    }

    int work(int noutput_items,
             gr_vector_const_void_star&,
             gr_vector_void_star& output_items) override
    {
        auto* out = static_cast<gr_complex*>(output_items[0]);
        if (d_position == d_burst.size()) {
            if (d_finishing || finished())
                take_last_messages();
            const bool closed = d_queues.closed();
            if (!prepare_burst())
                return closed || finished() ? WORK_DONE : idle(out, noutput_items);
        }

        const size_t count = std::min<size_t>(noutput_items, d_burst.size() - d_position);
        const uint64_t clipped = d_clipped;
        d_clipped += scale_and_clip(&d_burst[d_position], count, d_scale, out);
        // A sample in a million does no harm.
        if (worth_logging(clipped, d_clipped) && d_clipped > 10 + d_samples / 1000000)
            d_logger->warn("{} samples were clipped; raise backoff_db", d_clipped.load());
        if (!d_continuous)
            tag(count);
        d_position += count;
        d_samples += count;
        return count;
    }

private:
    void wake() { global_block_registry.notify_blk(symbol_name()); }

    void accept(const pmt::pmt_t& message)
    {
        try {
            auto sent = packet_in(message);
            d_transmitter.check(sent);
            const int user = sent.user;
            const uint64_t dropped = d_queues.push_or_drop(std::move(sent));
            if (dropped && worth_logging(dropped - 1, dropped))
                d_logger->warn(
                    "the queue of user {} is full; {} dropped so far. Slow the "
                    "source, or raise queue_size",
                    user,
                    dropped);
        } catch (const std::invalid_argument& error) {
            const uint64_t count = ++d_malformed;
            if (count < 10 || worth_logging(count - 1, count))
                d_logger->warn("dropped a message ({} so far): {}", count, error.what());
        }
    }

    //! The scheduler may hand over the word that a source is done before its last PDUs.
    void take_last_messages()
    {
        while (const auto message = delete_head_nowait(d_port))
            accept(message);
        if (d_finishing)
            d_queues.close();
    }

    //! The whole burst is made before its first sample leaves, so it cannot run dry.
    bool prepare_burst()
    {
        const kernel::coding code = d_code;
        const auto packets = d_queues.take(d_transmitter.preferred_bytes(code));
        if (packets.empty())
            return false;
        d_burst.assign(d_padding, 0);
        d_transmitter.modulate(packets, code, d_burst);
        d_burst.resize(d_burst.size() + d_padding);
        d_position = 0;
        d_scale = d_next_scale;
        d_frames++;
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
    const int d_padding;
    const bool d_continuous;
    const pmt::pmt_t d_length_key;
    const pmt::pmt_t d_port = pmt::mp("pdus");

    std::atomic<kernel::coding> d_code{ kernel::coding::none };
    std::atomic<float> d_next_scale{ 1 };
    std::atomic<bool> d_finishing{ false };
    std::atomic<uint64_t> d_frames{ 0 }, d_samples{ 0 }, d_clipped{ 0 }, d_malformed{ 0 };

    std::vector<gr_complex> d_burst;
    size_t d_position = 0;
    float d_scale = 1;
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
                                    bool shaped)
{
    auto block = gnuradio::make_block_sptr<downlink_tx_impl>(
        cb, fft_size, cp_len, padding, queue_size, continuous, length_tag, shaped);
    block->set_code(code, rate);
    block->set_backoff_db(backoff_db);
    return block;
}

} // namespace gr::scma
