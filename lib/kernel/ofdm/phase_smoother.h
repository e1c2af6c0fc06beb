// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "grid.h"

namespace gr::scma::kernel::ofdm {

/*!
 * \brief Estimates each symbol's common phase error, which phase noise causes.
 *
 * A Kalman smoother for a first-order process whose variance it learns. With clean
 * oscillators that variance is zero, and the pilots' noise stays out of the payload.
 * Valid for errors well below a radian.
 */
class phase_smoother
{
public:
    static constexpr int max_symbols = grid::pilot_spacing;

    void reset() { *this = {}; }

    /*!
     * \param phases of the next symbols: as measured, then as estimated
     * \param variances of the measurements; positive
     */
    void smooth(float* phases, const float* variances, int count);

private:
    // Weighted sums of how far the phases' squares exceed their noise.
    double d_excess = 0;
    double d_weight = 0;
    double d_phase = 0;
    double d_error = 1; // its variance
};

} // namespace gr::scma::kernel::ofdm
