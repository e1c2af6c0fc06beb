// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fft_pool.h"
#include "sample_buffer.h"

namespace gr::scma::kernel::ofdm {

//! What is undone in every symbol of a frame.
struct tuning {
    double frequency = 0; //!< cycles a sample, once any inversion is undone
    cfloat dc = 0;
    float gain = 1;
    int64_t origin = 0;    //!< the position at which the carrier's phase counts as 0
    bool inverted = false; //!< the samples are conjugates, as when I and Q are swapped
    cfloat image =
        0; //!< the share of its conjugate that the receiver added to each sample
};

//! Where one symbol lies.
struct alignment {
    //! When its prefix begins on the channel's middle path, in samples from the origin.
    double arrival = 0;
    //! Radians to undo, beyond those of the tuning.
    double phase = 0;
    //! Samples by which the channel is known to be later. Moves only the FFT window.
    double lag = 0;
};

/*!
 * \brief Turns a symbol's samples into its cells, with the cover taken off.
 *
 * The FFT window begins half a prefix after the arrival, so paths up to half a prefix
 * earlier or later do no harm. A path at the arrival has the same phase on all carriers.
 */
class demodulator
{
public:
    explicit demodulator(const grid& layout);

    void tune(const tuning& to);

    //! The position of the FFT window's first sample.
    int64_t window_start(const alignment& where) const;

    //! \param window fft_size samples, from window_start()
    void
    demodulate(const cfloat* window, const alignment& where, int symbol, cfloat* cells);

    void demodulate(const sample_buffer& stream,
                    const alignment& where,
                    int symbol,
                    cfloat* cells)
    {
        demodulate(
            stream.at(window_start(where), d_grid.fft_size()), where, symbol, cells);
    }

private:
    const grid& d_grid;
    tuning d_tuning;
    forward_fft d_fft;
    volk::vector<cfloat> d_oscillator;
    volk::vector<cfloat> d_ramp;
};

} // namespace gr::scma::kernel::ofdm
