// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimator.h"

namespace gr::scma::kernel::ofdm {

/*!
 * \brief Combines antennas by maximum ratio, each cell by its own noise.
 *
 * The result holds all that they tell of each cell, as long as their noises are
 * independent. Its gains are real, unless there is only one antenna.
 */
class combiner
{
public:
    explicit combiner(const grid& layout);

    //! \param runs of the same symbols. \return valid while they are, until the next call
    symbol_run combine(const std::vector<symbol_run>& runs);

private:
    int d_carriers;
    std::vector<cfloat> d_cells, d_gains;
    std::vector<float> d_snr, d_noise_vars;
};

} // namespace gr::scma::kernel::ofdm
