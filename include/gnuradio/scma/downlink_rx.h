// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/scma/kernel/codebook.h>
#include <optional>

namespace gr::scma {

/*!
 * \brief Finds downlink_tx's frames in a stream of samples, and delivers the packets.
 *
 * It needs the sender's FFT size and prefix, and the codebook unless a mode or plan is
 * sent. The header tells it the rest, and it estimates everything about the channel.
 * docs/air-interface.md gives the limits. When its input ends, it delivers all that the
 * input held and then ends.
 *
 * It takes one input for each antenna, up to 8, and combines them by maximum ratio. They
 * must share their oscillators and start at the same instant; the shortest ends them all.
 *
 * Byte output `i`, if connected, has the packets of the `i`-th of `users`, or of user
 * `i`, end to end. After a gap, a tag `lost` gives the number of packets that are
 * missing.
 *
 * Message outputs:
 * - `pdus`: each packet that passed its CRC, as bytes, in the order sent for each user.
 *   The metadata holds `user`, `sequence` (the user's packets are numbered from 0, modulo
 *   2^32), `frame` (modulo 2^16), `offset` (the frame's first sample) and `snr_db`.
 * - `stats`: what statistics() returns, up to ten times a second and when the input ends.
 * - `symbols`: a PDU of 1024 equalised payload cells, up to twenty times a second, for a
 *   QT GUI Constellation Sink of type Complex Message. Their mean power is 1 when all
 *   users send.
 * - `reports`: for downlink_tx::adapt(), a PDU of text for each of `users`, up to ten
 *   times a second while frames come.
 * - `channel`: for each frame and antenna, a PDU of every carrier's gain. The metadata
 *   holds `frame`, `offset`, `antenna` and every carrier's `noise_var`.
 * - `failed`: packets that failed their CRC, as `pdus` would have had them.
 * - `llrs`: for each frame and user, a PDU of the detector's LLRs before any decoding.
 * The metadata holds `frame` and `user`. Connecting it costs a second detection.
 */
class SCMA_API downlink_rx : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<downlink_rx>;

    /*!
     * \param cb may be empty, for modes and plans alone
     * \param users those whose packets are delivered and counted; empty for all
     * \param fft_size as at the sender
     * \param cp_len as at the sender
     * \param iterations the most rounds of message passing
     * \param threads that share the work, the block's own among them
     */
    static sptr make(kernel::codebook::sptr cb,
                     const std::vector<int>& users = {},
                     int fft_size = 128,
                     std::optional<int> cp_len = std::nullopt,
                     int iterations = 10,
                     int threads = 1);

    /*!
     * \brief A dictionary; in Python a dict that JSON can hold. For any thread.
     *
     * Counts:
     * - `samples`
     * - `frames`: good headers that name this codebook, a mode or a plan
     * - `frames_missed`: gaps in the frame counter
     * - `frames_cut`: frames whose signal was lost before their end
     * - `header_errors`: preambles whose header failed its CRC
     * - `wrong_codebook`: good headers that name another codebook; also logged
     * - `unsupported`: good headers of a newer format; also logged
     * - `overflows`: `rx_time` tags after input 0's first sample. A USRP source sets one
     * after each overflow, and after each retuning.
     *
     * Lists with an entry for each user: `packets` and `bytes` (delivered), `crc_errors`
     * and `lost` (sent and not delivered, as of the latest header).
     *
     * `test_frames`, and from those the lists `test_bits`, `test_raw_bits` (before
     * decoding), `test_blocks` and `test_packets`; `test_bit_errors` and the like;
     * `test_snr_db` (at a data cell) and `test_evm` (a fraction).
     *
     * Of the latest frame, and nil (None) before the first:
     * - `snr_db`: signal power over noise power in the whole sample rate, with the
     * antennas combined
     * - `antenna_snr_db`: a list of each antenna's; -300 for one that is silent
     * - `level_db`: signal power over full scale, on the antenna with the best SNR
     * - `inverted`: whether the spectrum is, as when I and Q are swapped
     * - `frequency_offset`: where the signal lies in the input, in cycles a sample
     * - `clock_offset_ppm`: positive if the sender's clock is the faster
     * - `code` ("none", "polar" or "ldpc") and `rate` ("1", "1/3", "1/2", "3/4" or
     *   "planned"); `link`, such as "polar 1/2" or "mode 1.5"; and `frame_version`
     * - `bits_per_resource`: a list of each user's payload rate
     * - `cell_snr_db`: the SNR at a data cell, as modes and plans count it
     *
     * `sender_codebook` is nil until a header names another codebook. Then it holds that
     * one's `fingerprint`, `users`, `resources` and `size`.
     */
    virtual pmt::pmt_t statistics() const = 0;
};

} // namespace gr::scma
