// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "pilot_history.h"

namespace gr::scma::kernel::ofdm {

/*!
 * \brief Measures how fast the gains change, by how far pilots 8, 16 and 32 symbols apart
 * differ.
 *
 * At a lag of t symbols the mean square difference is twice the noise, and P (2 pi f t)^2
 * for a power P and an rms frequency f. Long lags resolve slow changes, and short ones do
 * not saturate. Valid up to Doppler of 0.04 cycles a symbol: the pilots alias at 1/16.
 */
class doppler_meter
{
public:
    explicit doppler_meter(const grid& layout) : d_carriers(layout.carriers()) {}

    void reset() { d_means = {}; }

    //! Takes the rows in turn. \param excess each carrier's noise over the usual
    void add_row(const pilot_history& pilots, int m, const float* excess);

    //! In cycles a symbol. Where noise hides it, it errs on the high side.
    double rms_frequency(float noise_var) const;

    //! Of the gains, over the same pilots; 1 before the first.
    double power(float noise_var) const;

private:
    //! In rows. Lag 0 stands for the pilots themselves.
    static constexpr std::array<int, 4> lags = { 0, 1, 2, 4 };
    struct running_mean {
        double value = 0;
        int rows = 0;
    };

    int d_carriers;
    std::array<running_mean, lags.size()> d_means;
};

} // namespace gr::scma::kernel::ofdm
