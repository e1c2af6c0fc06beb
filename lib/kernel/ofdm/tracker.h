// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "demodulator.h"

namespace gr::scma::kernel::ofdm {

//! How the channel moved between two sets of gains.
struct drift {
    double phase = 0; //!< radians, at DC
    double delay = 0; //!< samples
    double power = 0; //!< of a carrier, as far as the two sets agree
};

//! Valid while the delay turns the band's edge by less than about a radian.
class drift_meter
{
public:
    explicit drift_meter(const grid& layout) : d_grid(layout) {}

    //! One antenna's gains. The weights scale the result's power.
    void add(const cfloat* earlier, const cfloat* later, double weight);

    drift result() const;

private:
    const grid& d_grid;
    // Moments over frequency of the change, for a straight line through its phase.
    std::complex<double> d_sum, d_first, d_second;
};

/*!
 * \brief Follows the carrier and the sampling clock through a frame.
 *
 * Two slow loops, fed with the estimator's gains, keep the channel nearly still and the
 * FFT window in its place. What is faster is left to the estimator. The gains are about
 * five updates old, which bounds the loops' speed: they settle in some 200 symbols.
 */
class tracker
{
public:
    //! Well beyond the 40 ppm of two ordinary crystals; bounds what noise can do.
    static constexpr double max_clock_offset = 150e-6;

    explicit tracker(const grid& layout) : d_grid(layout) {}

    //! \param clock_offset how much longer than nominal a symbol is, as a fraction
    void start(const alignment& first, double clock_offset);

    //! Of the symbol to demodulate next.
    const alignment& next() const { return d_next; }
    void advance();

    //! \param symbols between the two sets of gains, whose mean power is near 1
    void update(const drift& moved, int symbols);

    //! Beyond the tuning, in cycles a sample.
    double frequency() const { return d_phase_step / (two_pi * d_grid.symbol_len()); }
    double clock_offset() const { return d_timing_step / d_grid.symbol_len(); }

private:
    const grid& d_grid;
    alignment d_next;
    double d_phase_step = 0;  // radians a symbol
    double d_timing_step = 0; // samples a symbol
    double d_mean_power = 1;
};

} // namespace gr::scma::kernel::ofdm
