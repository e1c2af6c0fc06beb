// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/link_plan.h>
#include <gnuradio/sync_block.h>
#include <functional>
#include <optional>

namespace gr::scma {

/*!
 * \brief Sends each user's packets in OFDM frames that downlink_rx receives.
 *
 * docs/formats.md defines the frames. Every method may be called from any thread,
 * before or while the flowgraph runs.
 *
 * **Input.** The message port `pdus` takes PDUs of 0 to max_packet_size bytes, with the
 * integer `user` in the metadata. Anything else is logged, counted and dropped. Each
 * user's packets are numbered from 0, and downlink_rx reports the number as `sequence`.
 *
 * Byte stream `j`, if connected, is cut into packets for user `j`. It is read only as
 * fast as frames leave, so nothing is dropped.
 *
 * The port `reports` takes what downlink_rx's port of that name gives; see adapt().
 *
 * **Output.** Complex samples, one burst a frame. A frame starts as soon as any user has
 * a packet, and carries what every user has waiting, up to the length of a few thousand
 * codewords or of the longest packet. A burst's first sample is tagged `tx_sob`, and
 * `length_tag` with the burst's length; its last is tagged `tx_eob`.
 *
 * **A fast source.** Each user has a queue of `queue_size` packets. GNU Radio cannot slow
 * a message source, so a PDU that finds its queue full is dropped, counted and logged. It
 * uses up a number, so the receiver sees the gap. send() waits for room instead.
 *
 * **The end.** After finish(), or once all that feed `pdus` and the byte streams are
 * done, the block sends all that is queued and then ends, which ends the flowgraph.
 */
class SCMA_API downlink_tx : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<downlink_tx>;

    //! In bytes, for every codebook and code.
    static constexpr int max_packet_size = 4096;

    /*!
     * \param code "polar", "ldpc" or "none"
     * \param rate of the code: 1/3, 1/2 or 3/4. Python also takes the text "1/2".
     * \param fft_size 64, 128, 256, 512 or 1024
     * \param cp_len the cyclic prefix, from 4 to fft_size / 4 samples; by default
     *        3/16 of fft_size and at least 16
     * \param backoff_db mean power below full scale, from 0 to 100. I and Q are clipped
     *        at plus and minus 1.
     * \param padding zeros before and after each frame, inside its burst, from 0 to 2^20
     * \param queue_size packets that each user may have waiting, from 1 to 2^20
     * \param continuous send zeros while there is no packet, and no tags. Without it
     *        nothing is sent between bursts.
     * \param length_tag the key of the length tag; empty for none
     * \param shaped filter each frame, so that its spectrum is 35 dB down from 0.47 of
     * the sample rate outwards. That adds 7 samples at each end. Receivers need not know.
     * \param frame_version 1 for receivers of a release that knows no other
     */
    static sptr make(kernel::codebook::sptr cb,
                     const std::string& code = "polar",
                     double rate = 0.5,
                     int fft_size = 128,
                     std::optional<int> cp_len = std::nullopt,
                     double backoff_db = 12,
                     int padding = 128,
                     int queue_size = 1024,
                     bool continuous = false,
                     const std::string& length_tag = "packet_len",
                     bool shaped = false,
                     int frame_version = 2);

    /*!
     * \brief Queues one packet, waiting for room. In Python it takes any bytes-like
     * object, and releases the GIL.
     * \param timeout seconds to wait at most; 0 does not wait, and none waits until there
     *        is room. GNU Radio tells a block nothing that parts lock() from stop(), so
     *        the wait goes on for five seconds after either.
     * \return false if there was no room; the packet then uses up no number
     * \throws std::invalid_argument for a wrong user or size, and after finish()
     */
    virtual bool send(int user,
                      std::vector<uint8_t> packet,
                      std::optional<double> timeout = std::nullopt) = 0;

    //! The same, calling `between` ten times a second while it waits. That may throw.
    virtual bool send(int user,
                      std::vector<uint8_t> packet,
                      std::optional<double> timeout,
                      const std::function<void()>& between) = 0;

    //! Asks for frames with a payload that receivers know, and count the errors in.
    //! Packets go first. With -1 they never end, and 0 cancels those that are left.
    virtual void send_test(int64_t frames) = 0;

    //! Says that no more packets will come. Returns at once.
    virtual void finish() = 0;

    //! These act from the next frame.
    virtual void set_code(const std::string& code, double rate = 0.5) = 0;
    virtual void set_backoff_db(double backoff_db) = 0;
    //! A mode or plan, for as many users as the codebook has, in place of codebook and
    //! code.
    virtual void set_link(const kernel::link_plan& link) = 0;

    /*!
     * \brief Plans each frame from the receivers' reports, until set_code() or
     * set_link().
     *
     * A user whose report is older than `stale_seconds` is taken to be as far away as a
     * header reaches. A malformed report makes all reports stale.
     * \param margin_db taken off each reported SNR
     */
    virtual void adapt(double margin_db = 1, double stale_seconds = 2) = 0;

    /*!
     * \brief A dictionary of counts; in Python a dict that JSON can hold.
     *
     * `frames`, `samples` (of bursts), `clipped_samples` and `malformed` (messages),
     * `reports` (good ones), `refused` (calls of send() that found no room) and
     * `test_frames`; `link`, the latest frame's, such as "polar 1/2" or "mode 1.5"; and
     * lists with an entry for each user: `packets` and `bytes` (sent), `queued` (waiting
     * now), `dropped` (queue full) and `bits_per_resource` (in the latest frame).
     * While it adapts, `planned_snr_db` lists the SNRs that the plan is for.
     */
    virtual pmt::pmt_t statistics() const = 0;
};

} // namespace gr::scma
