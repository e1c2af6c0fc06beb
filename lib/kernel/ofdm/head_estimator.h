// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "demodulator.h"
#include "frequency_smoother.h"
#include "tracker.h"

namespace gr::scma::kernel::ofdm {

//! A symbol with so many times the usual energy holds a burst of noise. Fading is slower.
constexpr float burst_ratio = 2.5;

//! What a frame's head tells of one antenna.
struct head_estimate {
    tuning tuned;                     //!< with a gain that gives the cells a power near 1
    cfloat sender_image = 0;          //!< as tuning::image, but added before the channel
    std::vector<cfloat> gains;        //!< the mean over the known symbols, not smoothed
    std::vector<float> carrier_noise; //!< each carrier's variance
    int noise_samples = 1;            //!< the degrees of freedom behind each of those
    float noise_var = 0;              //!< their mean
    float power = 0;                  //!< of a gain, without the noise
};

//! Where the head lies. All antennas share it, since they share their oscillators.
struct head_position {
    double frequency = 0;
    bool inverted = false;
    double arrival = 0; //!< of the first symbol, as in alignment
    double clock_offset = 0;

    alignment of(int symbol, const grid& layout) const
    {
        return { arrival + symbol * layout.symbol_len() * (1 + clock_offset) };
    }
};

/*!
 * \brief Measures one antenna on a frame's head: the preamble and the header's first
 * part.
 *
 * Symbols that a burst of noise has hit are left out, as long as they are fewer than
 * half.
 */
class head_estimator
{
public:
    head_estimator(const grid& layout, int symbols, const sample_buffer& stream);

    const head_estimate& estimate() const { return d_found; }

    //! Sets the level, and adds the preamble's symbols in phase. False if all is silent.
    bool start(int64_t origin, float phase_step);

    //! The gains that this sum gives at an offset which the phase step allows.
    void preamble_gains(const head_position& at, cfloat* gains);

    //! \param sent the cells of the first `known` symbols, each of magnitude 1
    void measure(const head_position& at, const cfloat* sent, int known);

    // The rest works on what measure() saw.

    //! Adds every cell, times its smoothed gain's conjugate, over its noise.
    void add_matched(cfloat* matched);

    //! From the head's first half to its second.
    void add_drift(drift_meter& meter, float weight);

    //! Improves DC, and takes the change out of what was measured.
    void fit_dc(const head_position& at);

    //! Fits both IQ images. \return whether the receiver has one; measure() again if so
    bool fit_images(const head_position& at);

    //! Scales the estimate to gains of power 1.
    void normalise();

private:
    using cell_array = std::vector<cfloat>;

    cfloat* row(int symbol) { return &d_cells[symbol * d_grid.carriers()]; }
    void find_bursts();
    void average(int first, int end, cell_array& mean);
    void measure_noise();
    void respond(const head_position& at,
                 const tuning& tuned,
                 const cfloat* window,
                 cell_array& cells);
    void divide_by_sent(cell_array& cells) const;
    void centre(cell_array& response);

    const grid& d_grid;
    int d_symbols;
    const sample_buffer& d_stream;
    demodulator d_demodulator;
    frequency_smoother d_smoother;
    head_estimate d_found;
    std::vector<float> d_burst; // each symbol's added noise; mostly 0
    std::vector<int> d_clean;   // the known symbols without a burst
    cell_array d_cells;         // those known are divided by what was sent
    const cfloat* d_sent = nullptr;
    int d_known = 0;
    cell_array d_preamble, d_ones, d_early, d_late, d_of_dc, d_centred, d_of_image,
        d_of_sender_image;
};

} // namespace gr::scma::kernel::ofdm
