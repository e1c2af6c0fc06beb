// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sample_buffer.h"
#include <deque>

namespace gr::scma::kernel::ofdm {

//! A place where a frame may start.
struct candidate {
    int64_t start;    //!< to within about a quarter of a symbol
    float phase_step; //!< the carrier's phase advance over one symbol, modulo 2 pi
};

/*!
 * \brief Watches the whole stream for preambles.
 *
 * The preamble is three symbols S, S, -S. The correlation at a lag of one symbol is
 * therefore P over the first pair and -P over the second, and the metric is the
 * difference of the two over the energy. It needs neither the level, the carrier offset
 * nor the channel. DC and tones give the same correlation twice, which cancels. DC is
 * also taken out of the energy, up to about 40 dB above the signal, where floats run out.
 *
 * The metric peaks at SNR / (SNR + 1). At the default sizes its threshold is passed down
 * to an SNR of about -4 dB, and by noise once in some 10^6 samples.
 */
class synchroniser
{
public:
    //! A candidate is known at the latest so many symbols after its start.
    static constexpr int delay_symbols = 5;

    explicit synchroniser(const grid& layout);

    //! Looks at what is new in `stream`, and appends to `found` in order.
    void scan(const sample_buffer& stream, std::deque<candidate>& found);

private:
    //! Two complex numbers side by side. Left alone, compilers add floats one at a time.
    using pair = float __attribute__((vector_size(16)));
    //! Of early samples a, and of the samples b one symbol later.
    struct sums {
        pair product, a, b, energy;
    };
    //! Over one symbol, with the means taken out.
    struct window {
        cfloat correlation;
        float energy;
    };
    static constexpr int ring = 16; // more than the steps in a symbol

    //! Of the step so many after the current one. The first lies in the zeros before the
    //! stream, so that a frame at position 0 looks like any other.
    int64_t position_of(int steps) const
    {
        return (int64_t(d_count) + steps - 2 * d_steps) * d_step;
    }
    sums sum_step(const cfloat* a, const cfloat* products) const;
    window sum_window() const;
    void
    pick_peak(const window& first, const window& second, std::deque<candidate>& found);

    int d_lag;
    int d_step;
    int d_steps; // in a symbol, rounded
    double d_threshold;
    std::vector<cfloat> d_products;
    std::array<sums, ring> d_sums{};
    std::array<window, ring> d_windows{};
    uint64_t d_count = 0; // of steps summed
    std::optional<candidate> d_best;
    double d_best_metric = 0;
};

} // namespace gr::scma::kernel::ofdm
