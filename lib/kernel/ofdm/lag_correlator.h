// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sample_buffer.h"

namespace gr::scma::kernel::ofdm {

/*!
 * \brief Measures at each step how much one antenna's samples look like the preamble.
 *
 * The preamble is three symbols S, S, -S. The correlation at a lag of one symbol is
 * therefore P over the first pair and -P over the second, and the metric is the
 * difference of the two over the energy. It needs neither the level, the carrier offset
 * nor the channel. DC and tones give the same correlation twice, which cancels. DC is
 * also taken out of the energy, up to about 40 dB above the signal, where floats run out.
 *
 * The metric's size peaks at SNR / (SNR + 1), and its angle is the carrier's phase step.
 */
class lag_correlator
{
public:
    static constexpr int max_steps = 128;
    static constexpr int history = 16; //!< more than the steps in a symbol

    using row = std::array<float, history + max_steps>;
    //! Over each step, of early samples a and of the samples b one symbol later.
    struct sums {
        row product_re, product_im, energy, a_re, a_im, b_re, b_im;
    };
    //! Over the symbol that ends with each step, with the means taken out.
    struct moments {
        row re, im, energy;
    };
    struct metrics {
        std::array<float, max_steps> re, im;

        cfloat operator[](int step) const { return { re[step], im[step] }; }
    };

    explicit lag_correlator(const grid& layout);

    //! Samples in a step, and steps in a symbol, rounded.
    int step() const { return d_step; }
    int window() const { return d_window; }

    /*!
     * \param samples the next `steps` steps, and one symbol more
     * \param found for a preamble that starts 2 window() - 1 steps before each step
     */
    void correlate(const cfloat* samples, int steps, metrics& found);

private:
    int d_lag, d_step, d_window;
    sums d_sums{};
    moments d_moments{};
};

} // namespace gr::scma::kernel::ofdm
