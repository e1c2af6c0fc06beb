// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "vectors.h"
#include <map>
#include <tuple>

namespace gr::scma::kernel::ofdm {

/*!
 * \brief Wiener weights that give every carrier's gain at one instant from its pilots.
 *
 * It is designed for the Doppler spread that it is given, up to 0.023 cycles a symbol
 * rms. The slower the channel, the further back it looks: from 32 symbols to 96.
 */
class time_filter
{
public:
    //! Pilots are used up to so many symbols after the instant, which is the delay.
    static constexpr int reach = 32;
    static constexpr int longest_memory = 96;

    //! For the real and the imaginary part of eight carriers, after which they repeat.
    using row_weights = std::array<float, vectors::group>;
    struct weights {
        //! Of pilot_history, from the row that holds the instant.
        int first_row = 0;
        std::vector<row_weights> rows;
        //! The result's noise over a cell's, in the mean.
        float noise_gain = 0;
    };

    //! \param head_symbols known symbols, whose mean gain is row -1
    explicit time_filter(int head_symbols) : d_head_symbols(head_symbols) {}

    /*!
     * \param before symbols between the head and the instant
     * \param after symbols from the instant on; negative if they end before it
     * \param noise_ratio a cell's noise over the channel's power
     * \param rms_frequency of the gains, in cycles a symbol
     * \return valid until the next call
     */
    const weights& design(int before, int after, float noise_ratio, double rms_frequency);

private:
    weights solve(int before, int after, double noise_ratio, double bandwidth) const;

    int d_head_symbols;
    std::map<std::tuple<int, int, int, int>, weights> d_designs; // by rounded arguments
};

} // namespace gr::scma::kernel::ofdm
