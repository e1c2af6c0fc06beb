// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "grid.h"

namespace gr::scma::kernel::ofdm {

/*!
 * \brief Estimates the noise on every cell, from what the gains leave of the pilots.
 *
 * A cell has the usual noise, its carrier's excess (a narrow interferer) and its symbol's
 * (a burst). Each of those rests on few pilots, so it counts only where chance cannot
 * explain it: on the default grid from 2.4 times the usual for a symbol, and from 3.5
 * falling to 1.8 times for a carrier. White noise therefore costs nothing.
 */
class noise_estimator
{
public:
    static constexpr int max_symbols = grid::pilot_spacing;

    explicit noise_estimator(const grid& layout);

    //! \param samples the degrees of freedom behind each carrier's variance
    void start(const std::vector<float>& carrier_noise, int samples);

    //! \param residuals by carrier, an estimate of its pilot's noise in these symbols
    void update(const float* residuals, int first_symbol, int symbols);

    float usual() const { return d_usual; }
    //! Over the usual; mostly exactly 1.
    const float* carrier_excess() const { return d_carrier_excess.data(); }
    float symbol_excess(int i) const { return d_symbol_excess[i]; }

private:
    void judge_carriers();

    const grid& d_grid;
    float d_symbol_limit;
    float d_usual = 1;
    // Of the latest updates. Unlike a decaying mean, this soon forgets an impulse.
    std::array<float, 4> d_recent{};
    size_t d_updates = 0;
    std::vector<float> d_carrier_mean, d_carrier_excess; // over the usual
    int d_carrier_samples = 0;
    std::array<float, max_symbols> d_symbol_excess{};
};

} // namespace gr::scma::kernel::ofdm
