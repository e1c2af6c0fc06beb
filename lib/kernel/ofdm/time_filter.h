// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "grid.h"
#include <map>
#include <tuple>

namespace gr::scma::kernel::ofdm {

/*!
 * \brief Wiener weights that give a carrier's gain at one instant from its pilots.
 *
 * The channel is taken to change at up to `bandwidth` cycles a symbol. That leaves room
 * for Doppler of 0.005, and for what the tracker has yet to remove.
 */
class time_filter
{
public:
    static constexpr double bandwidth = 0.009;
    //! Pilots are used from so many symbols before the instant, and from as many on.
    static constexpr int reach = 32;

    struct weights {
        //! For the pilots of each symbol, from `reach` before the instant.
        std::array<float, 2 * reach> pilots{};
        //! For the head's gain, on the carriers with a pilot at the instant, one symbol
        //! later, and so on.
        std::array<float, grid::pilot_spacing> head{};
        //! The result's noise over a cell's, in the mean.
        float noise_gain = 0;
    };

    //! \param head_symbols known symbols, whose mean gain comes before the first pilots
    explicit time_filter(int head_symbols);

    /*!
     * \param before symbols between the head and the instant; a multiple of the spacing
     * \param after symbols from the instant on; negative if they end before it
     * \param noise_ratio a cell's noise over the channel's power
     */
    const weights& design(int before, int after, float noise_ratio);

private:
    weights solve(int before, int after, double noise_ratio) const;

    int d_head_symbols;
    std::vector<double> d_correlation; // by half symbols
    // All three arguments are bounded and rounded, and so is this.
    std::map<std::tuple<int, int, int>, weights> d_designs;
};

} // namespace gr::scma::kernel::ofdm
