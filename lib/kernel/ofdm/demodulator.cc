// SPDX-License-Identifier: GPL-3.0-or-later
#include "demodulator.h"
#include "vectors.h"

namespace gr::scma::kernel::ofdm {

demodulator::demodulator(const grid& layout)
    : d_grid(layout),
      d_fft(layout.fft_size()),
      d_oscillator(layout.fft_size()),
      d_ramp(layout.fft_size())
{
}

void demodulator::tune(const tuning& to)
{
    d_tuning = to;
    // The oscillator also moves the lowest carrier to bin 0, so the carriers lie in a
    // row.
    const double shift = d_grid.carriers() / 2. / d_grid.fft_size() - to.frequency;
    vectors::phase_ramp(to.gain, two_pi * shift, d_grid.fft_size(), d_oscillator.data());
}

int64_t demodulator::window_start(const alignment& where) const
{
    return d_tuning.origin +
           std::llround(where.arrival + where.lag + d_grid.cp_len() / 2.);
}

void demodulator::demodulate(const cfloat* window,
                             const alignment& where,
                             int symbol,
                             cfloat* cells)
{
    const int size = d_grid.fft_size(), half = d_grid.carriers() / 2;
    const cfloat wanted = 1, image = -d_tuning.image;
    vectors::mix(window,
                 d_tuning.dc,
                 d_tuning.inverted ? image : wanted,
                 d_tuning.inverted ? wanted : image,
                 d_oscillator.data(),
                 size,
                 d_fft->get_inbuf());
    d_fft->execute();

    const double start = window_start(where) - d_tuning.origin;
    const double slope = two_pi * (where.arrival + d_grid.cp_len() - start) / size;
    const double phase = where.phase + two_pi * d_tuning.frequency * start;
    const double lowest = phase + slope * half;
    const cfloat first =
        std::polar(1.f, float(two_pi * int64_t(lowest / two_pi) - lowest));
    vectors::phase_ramp(first, slope, 2 * half + 8, d_ramp.data());

    const float* cover = d_grid.cover(symbol);
    const cfloat* bins = d_fft->get_outbuf();
    vectors::multiply(bins, d_ramp.data(), cover, half, cells);
    vectors::multiply(
        bins + half + 1, &d_ramp[half + 1], cover + half, half, cells + half);
}

} // namespace gr::scma::kernel::ofdm
