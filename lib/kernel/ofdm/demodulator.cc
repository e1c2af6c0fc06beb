// SPDX-License-Identifier: GPL-3.0-or-later
#include "demodulator.h"
#include <gnuradio/blocks/rotator.h>
#include <algorithm>

namespace gr::scma::kernel::ofdm {

namespace {

//! out[n] = in[n] exp(i (phase + n step))
void rotate(cfloat* out, const cfloat* in, int count, double phase, double step)
{
    blocks::rotator rotator;
    rotator.set_phase(std::polar(1.f, float(phase - two_pi * int64_t(phase / two_pi))));
    rotator.set_phase_incr(std::polar(1.f, float(step)));
    rotator.rotateN(out, in, count);
}

} // namespace

demodulator::demodulator(const grid& layout)
    : d_grid(layout),
      d_fft(layout.fft_size()),
      d_oscillator(layout.fft_size()),
      d_bins(layout.fft_size())
{
}

void demodulator::tune(const tuning& to)
{
    d_tuning = to;
    // The oscillator also moves the lowest carrier to bin 0, so the carriers lie in a
    // row.
    const double shift = d_grid.carriers() / 2. / d_grid.fft_size() - to.frequency;
    std::fill(d_bins.begin(), d_bins.end(), to.gain);
    rotate(d_oscillator.data(), d_bins.data(), d_grid.fft_size(), 0, two_pi * shift);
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
    const cfloat dc = d_tuning.dc;
    for (int n = 0; n < size; n++)
        d_bins[n] = window[n] - dc;
    volk_32fc_x2_multiply_32fc(
        d_fft.get_inbuf(), d_bins.data(), d_oscillator.data(), size);
    d_fft.execute();

    const double start = window_start(where) - d_tuning.origin;
    const double slope = two_pi * (where.arrival + d_grid.cp_len() - start) / size;
    const double phase = where.phase + two_pi * d_tuning.frequency * start;
    // A few bins more than the carriers and DC, so that VOLK has only whole vectors.
    rotate(d_bins.data(), d_fft.get_outbuf(), 2 * half + 8, -phase - slope * half, slope);

    const float* cover = d_grid.cover(symbol);
    volk_32fc_32f_multiply_32fc(cells, d_bins.data(), cover, half);
    volk_32fc_32f_multiply_32fc(cells + half, &d_bins[half + 1], cover + half, half);
}

} // namespace gr::scma::kernel::ofdm
