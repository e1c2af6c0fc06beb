// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "acquirer.h"
#include "combiner.h"
#include "offset_meter.h"
#include "tone_canceller.h"
#include "worker_pool.h"

namespace gr::scma::kernel::ofdm {

//! Of a frame so far. downlink_rx::statistics() explains the fields.
struct link_quality {
    double snr_db = 0, level_db = 0, frequency_offset = 0, clock_offset_ppm = 0;
    bool inverted = false;
    std::vector<double> antenna_snr_db;
};

//! Takes what the front end finds. It alone knows what a header's bytes mean.
class frame_listener
{
public:
    virtual ~frame_listener() = default;

    //! A preamble's header failed its CRC.
    virtual void header_failed() = 0;

    //! A header's first part passed its CRC. If it is wanted, the frame before it ends,
    //! and then start_frame() follows.
    virtual bool wants_frame(const std::vector<uint8_t>& header_bytes) = 0;

    //! \param start its first sample. \return the symbols in the whole frame
    virtual int start_frame(int64_t start) = 0;

    //! The next symbols after the head, valid during the call. \return whether to go on
    virtual bool take(const symbol_run& run, const link_quality& quality) = 0;

    //! \param whole false if symbols were left out
    virtual void end_frame(bool whole) = 0;
};

/*!
 * \brief Turns the antennas' samples into headers, and into one stream of cells, each
 * with its gain and its noise variance.
 *
 * The synchroniser never rests, and a good header ends the frame before it. So samples
 * that are dropped cost the frame they were in, and never the next.
 */
class front_end
{
public:
    //! Of the preamble and the header's first part.
    static int head_symbols(const grid& layout);

    //! \param first_sample the number by which the listener knows the first sample
    //! \param workers may synchronise while the caller's thread estimates
    front_end(const grid& layout,
              int antennas,
              int64_t first_sample,
              frame_listener& listener,
              worker_pool& workers);

    size_t antennas() const { return d_streams.size(); }

    //! \param samples one pointer for each antenna
    void receive(const cfloat* const* samples, size_t count);

    //! During take(): its symbols on each antenna that is not silent, by number.
    std::vector<std::pair<int, symbol_run>> latest_runs() const
    {
        std::vector<std::pair<int, symbol_run>> runs;
        for (size_t i = 0; i < d_live.size(); i++)
            runs.emplace_back(d_live[i], d_runs[i]);
        return runs;
    }

    //! Ends a frame that is under way.
    void flush();

private:
    //! One antenna's part in a frame.
    struct branch {
        branch(const grid& layout, int head_symbols)
            : cells(layout), channel(layout, head_symbols)
        {
        }

        demodulator cells;
        estimator channel;
        head_estimate head;
        // Sums over the symbols estimated so far.
        double power = 0, noise = 0;
    };
    struct frame {
        head_position head;
        int symbols;
        int next_symbol = 0;
        bool offset_checked = false;
        int estimated = 0;
        int runs_without_signal = 0; // in a row
        bool abandoned = false;
    };

    void follow_synchroniser();
    void examine(const candidate& found);
    void start_frame(const std::vector<uint8_t>& header_bytes);
    void rewind();
    void check_offset();
    void drop_silent_antennas();
    void demodulate_until(int64_t end);
    void pass_on_runs();
    void track();
    void rate_link(int symbols);
    void end_frame();

    const grid& d_grid;
    frame_listener& d_listener;
    worker_pool& d_workers;
    std::vector<sample_buffer> d_streams;
    std::deque<tone_canceller> d_cancellers;
    synchroniser d_synchroniser;
    acquirer d_acquirer;
    std::deque<branch> d_branches;
    offset_meter d_offset_meter;
    tracker d_tracker;
    combiner d_combiner;

    int64_t d_first_sample;
    int64_t d_zeros_added = 0;
    int64_t d_scanned = 0; // the synchroniser has seen the samples before it
    std::deque<candidate> d_candidates, d_newest_candidates;
    int64_t d_preamble_end = std::numeric_limits<int64_t>::min();
    int64_t d_frame_end = 0;   // as the header says; 0 if that frame was cut
    double d_clock_offset = 0; // as earlier frames showed it
    std::optional<frame> d_frame;
    std::vector<int> d_live; // the antennas that are not silent in this frame
    std::vector<symbol_run> d_runs;
    link_quality d_quality;
};

} // namespace gr::scma::kernel::ofdm
