// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fft_pool.h"
#include "grid.h"

namespace gr::scma::kernel::ofdm {

struct tone {
    double frequency;               //!< cycles a sample
    std::complex<double> amplitude; //!< at the first sample
};

/*!
 * \brief Finds the strongest spectral line in a stretch of samples, at any frequency.
 *
 * A line needs 45 / length of the whole power: in a Hann window's periodogram that is 30
 * times the mean, which a frame or noise reaches in fewer than one of 10^5 stretches.
 */
class tone_finder
{
public:
    explicit tone_finder(int length);

    int length() const { return d_window.size(); }

    std::optional<tone> strongest(const cfloat* samples);

private:
    //! Bins count modulo the length.
    float power(int bin) const { return d_power[bin & (length() - 1)]; }
    float floor_around(int bin) const;

    forward_fft d_fft;
    std::vector<float> d_window, d_power;
};

} // namespace gr::scma::kernel::ofdm
