// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frequency_smoother.h"
#include "phase_smoother.h"
#include "time_filter.h"

namespace gr::scma::kernel::ofdm {

/*!
 * \brief Estimates the gain of every cell after the head, and the noise variance.
 *
 * Every eighth symbol has a channel snapshot: a gain for each carrier, filtered from the
 * pilots on both sides in time and then smoothed over frequency. Between snapshots the
 * gains follow a straight line, turned by each symbol's common phase. Symbols therefore
 * come out in runs of eight, time_filter::reach symbols late; at the end of a frame, at
 * once.
 */
class estimator
{
public:
    static constexpr int run_length = grid::pilot_spacing;

    //! \param head_symbols the known symbols that start a frame
    estimator(const grid& layout, int head_symbols);

    //! \param head_gains the mean over the known symbols, not smoothed
    void start(const std::vector<cfloat>& head_gains, float noise_var);

    //! Room for the next symbol's cells. Take all the runs there are before asking again.
    cfloat* add_symbol() { return row(d_added++); }

    //! Says that no symbol will follow.
    void finish() { d_finished = true; }

    //! Moves to the next run, if there is one yet. The members below describe that run.
    bool next_run();

    int first_symbol() const { return d_head_symbols + d_first; }
    int symbols() const { return d_count; }
    const cfloat* cells(int i) { return row(d_first + i); }
    const cfloat* gains(int i) const { return &d_gains[i * d_grid.carriers()]; }
    //! The snapshots at its start and after its end.
    const cfloat* earlier_snapshot() const { return d_earlier.data(); }
    const cfloat* later_snapshot() const { return d_later.data(); }
    //! Of the noise on a cell.
    float noise_var() const { return d_noise_var; }
    //! What the gains' errors add to that.
    float error_var() const { return d_noise_var * d_error_share; }
    //! The mean squared gain.
    float power() const { return d_power; }

private:
    static constexpr int rows = 2 * time_filter::reach;

    cfloat* row(int index) { return &d_cells[index % rows * d_grid.carriers()]; }
    void take_snapshot(int index);
    void compare_with_pilots(float* phases, float* variances);
    void interpolate(const float* phases);

    const grid& d_grid;
    int d_head_symbols;
    time_filter d_time_filter;
    frequency_smoother d_frequency_smoother;
    phase_smoother d_phase_smoother;
    std::vector<cfloat> d_head, d_earlier, d_later, d_gains, d_cells;
    // Symbols count from the end of the head.
    int d_added = 0;
    int d_first = 0;
    int d_count = 0;
    bool d_finished = false;
    // Of the latest runs. Unlike a decaying mean, this soon forgets an impulse.
    std::array<float, 4> d_recent_noise{};
    float d_noise_var = 1;
    float d_noise_left = 1; // the share of noise that the frequency smoother left last
    float d_error_share = 0;
    float d_power = 1;
};

} // namespace gr::scma::kernel::ofdm
