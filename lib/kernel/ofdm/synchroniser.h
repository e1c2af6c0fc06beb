// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lag_correlator.h"
#include <deque>

namespace gr::scma::kernel::ofdm {

//! A place where a frame may start.
struct candidate {
    int64_t start;        //!< to within about a quarter of a symbol
    float phase_step;     //!< the carrier's phase advance over one symbol, modulo 2 pi
    bool is_clear = true; //!< so far above the threshold that chance cannot be the cause
};

/*!
 * \brief Watches the whole stream of every antenna for preambles.
 *
 * It adds the squares of the antennas' metrics, so one that hears nothing adds almost
 * nothing, however loud it is. At the default sizes one antenna passes the threshold down
 * to an SNR of about -5 dB, and noise does once in some 10^5 samples.
 */
class synchroniser
{
public:
    //! A candidate is known at the latest so many symbols after its start.
    static constexpr int delay_symbols = 5;

    synchroniser(const grid& layout, int antennas);

    //! Looks at what is new in the streams, and appends to `found` in order.
    void scan(const std::vector<sample_buffer>& streams, std::deque<candidate>& found);

private:
    void pick_peak(int index, float score, int64_t start, std::deque<candidate>& found);

    int d_lag;
    float d_threshold;
    std::vector<lag_correlator> d_correlators;
    std::vector<lag_correlator::metrics> d_metrics;
    int64_t d_position;
    std::optional<candidate> d_best;
    float d_best_score = 0;
};

} // namespace gr::scma::kernel::ofdm
