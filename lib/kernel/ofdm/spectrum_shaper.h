// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "grid.h"

namespace gr::scma::kernel::ofdm {

/*!
 * \brief A low-pass filter that puts the spectrum 35 dB down from 0.47 of the sample
 * rate.
 *
 * It is flat to 0.3 dB over the carriers, so that all it removes is the splatter of the
 * jumps between symbols. A window would have to take some ten samples of the prefix
 * whole.
 */
class spectrum_shaper
{
public:
    //! Samples that a frame gains at each end.
    static constexpr int tail = 7;

    spectrum_shaper();

    //! Filters the samples from `first` on, in place.
    void shape(std::vector<cfloat>& samples, size_t first);

private:
    std::array<float, 2 * tail + 1> d_taps;
    std::vector<cfloat> d_padded;
};

} // namespace gr::scma::kernel::ofdm
