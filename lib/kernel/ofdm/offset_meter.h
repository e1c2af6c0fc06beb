// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "head_estimator.h"

namespace gr::scma::kernel::ofdm {

/*!
 * \brief Measures the carrier offset that a frame's head has left, on the pilots after
 * it.
 *
 * A head that lies in a fast fade sees the phase swing, and mistakes that for an offset,
 * which can push the Doppler spectrum beyond what the estimator's pilots resolve. This
 * compares adjacent symbols, and so is valid up to half a cycle a symbol.
 */
class offset_meter
{
public:
    explicit offset_meter(const grid& layout, int antennas)
        : d_grid(layout), d_last(antennas)
    {
    }

    void reset();

    //! Takes each antenna's symbols in turn. Leave out those that a burst has hit.
    void add(int antenna, int symbol, const cfloat* cells, const head_estimate& head);

    //! In radians a symbol, if it is certain and more than the tracker will soon remove.
    std::optional<double> phase_step() const;

private:
    struct pilot_sum {
        int symbol = -2;
        cfloat value;
    };

    const grid& d_grid;
    std::vector<pilot_sum> d_last;
    std::complex<double> d_correlation;
    double d_energy = 0;
    int d_pairs = 0;
};

} // namespace gr::scma::kernel::ofdm
