// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "doppler_meter.h"
#include "head_estimator.h"
#include "noise_estimator.h"
#include "phase_smoother.h"
#include "time_filter.h"

namespace gr::scma::kernel::ofdm {

//! Up to eight symbols in a row. Each array has a row of all the carriers for each.
struct symbol_run {
    int first_symbol = 0; //!< counted from the start of the frame
    int symbols = 0;
    const cfloat* cells = nullptr;
    const cfloat* gains = nullptr;
    const float* noise_vars = nullptr; //!< with the errors of the gains
};

/*!
 * \brief Estimates the gain and the noise of every cell after the head, on one antenna.
 *
 * It takes snapshots of the channel: a gain for each carrier, filtered from the pilots on
 * both sides in time and then smoothed over frequency. There is one every eighth symbol,
 * and more in fast fading. Between them the gains follow a straight line, turned by each
 * symbol's common phase. Symbols therefore come out in runs of eight, time_filter::reach
 * symbols late; at the end of a frame, at once. Its range is doppler_meter's.
 */
class estimator
{
public:
    static constexpr int run_length = grid::pilot_spacing;

    //! \param head_symbols the known symbols that start a frame
    estimator(const grid& layout, int head_symbols);

    void start(const head_estimate& head);

    //! Room for the next symbol's cells. Take all the runs there are before filling it.
    cfloat* next_cells() { return row(d_added); }
    //! Says that it is filled. \return false if a burst has hit it
    bool add_symbol();

    //! Says that no symbol will follow.
    void finish() { d_finished = true; }

    //! Moves to the next run, if there is one yet. The members below describe that run.
    bool next_run();

    symbol_run run()
    {
        return { d_head_symbols + d_first,
                 d_count,
                 row(d_first),
                 d_gains.data(),
                 d_noise_vars.data() };
    }
    //! The snapshots at its start and after its end.
    const cfloat* earlier_snapshot() const { return d_snapshots.data(); }
    const cfloat* later_snapshot() const
    {
        return &d_snapshots[run_length * d_grid.carriers()];
    }
    //! On a cell that no burst or interferer hits.
    float noise_var() const { return d_noise.usual(); }
    //! The mean squared gain.
    float power() const { return d_power; }

private:
    static constexpr int rows = time_filter::reach + run_length;

    cfloat* row(int index) { return &d_cells[index % rows * d_grid.carriers()]; }
    cfloat* snapshot(int i) { return &d_snapshots[i * d_grid.carriers()]; }
    bool is_burst(const cfloat* cells);
    void plan_snapshots();
    void take_snapshot(int i, const cfloat* previous);
    void compare_with_pilots(float* phases, float* variances);
    void write_run(const float* phases);

    const grid& d_grid;
    int d_head_symbols;
    pilot_history d_pilots;
    doppler_meter d_doppler;
    time_filter d_time_filter;
    frequency_smoother d_frequency_smoother;
    phase_smoother d_phase_smoother;
    noise_estimator d_noise;
    std::vector<cfloat> d_cells, d_gains;
    std::vector<cfloat> d_snapshots; // a row for each symbol of the run, and one more
    std::vector<float> d_residuals, d_noise_vars;
    cfloat d_sender_image = 0;
    // Symbols count from the end of the head.
    int d_added = 0;
    int d_first = 0;
    int d_count = 0;
    bool d_finished = false;
    float d_usual_energy = 1; // of a cell
    int d_burst_symbols = 0;  // in a row
    double d_rms_frequency = 0;
    int d_stride = run_length; // symbols between snapshots
    float d_noise_left = 1;    // the share of noise that the frequency smoother left last
    float d_error_share = 0;   // of the gains, over the noise
    float d_power = 1;
};

} // namespace gr::scma::kernel::ofdm
