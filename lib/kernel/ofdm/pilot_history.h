// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "grid.h"

namespace gr::scma::kernel::ofdm {

//! The latest pilots. Row m has one of each carrier, from symbols 8m to 8m + 7 after the
//! head.
class pilot_history
{
public:
    static constexpr int rows = 32;

    explicit pilot_history(const grid& layout)
        : d_carriers(layout.carriers()), d_pilots(rows * d_carriers)
    {
    }

    //! Row -1 is for the head's gains.
    cfloat* row(int m) { return &d_pilots[(m & (rows - 1)) * d_carriers]; }
    const cfloat* row(int m) const { return &d_pilots[(m & (rows - 1)) * d_carriers]; }

private:
    int d_carriers;
    std::vector<cfloat> d_pilots;
};

} // namespace gr::scma::kernel::ofdm
