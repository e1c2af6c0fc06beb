// SPDX-License-Identifier: GPL-3.0-or-later
#include "spectrum_shaper.h"
#include "vectors.h"
#include <gnuradio/fft/window.h>
#include <algorithm>

namespace gr::scma::kernel::ofdm {

spectrum_shaper::spectrum_shaper()
{
    // The flattest pair that leaves 1.5 dB to spare at an FFT size of 64, the worst case.
    constexpr double cutoff = 0.435, beta = 2;
    const auto window = fft::window::kaiser(d_taps.size(), beta);
    for (int n = -tail; n <= tail; n++)
        d_taps[tail + n] = window[tail + n] *
                           (n ? std::sin(two_pi * cutoff * n) / (M_PI * n) : 2 * cutoff);
}

void spectrum_shaper::shape(std::vector<cfloat>& samples, size_t first)
{
    d_padded.assign(2 * tail, 0);
    d_padded.insert(d_padded.end(), samples.begin() + first, samples.end());
    d_padded.resize(d_padded.size() + 2 * tail);
    const size_t count = d_padded.size() - 2 * tail;
    samples.resize(first);
    samples.resize(first + count);
    constexpr size_t slice = 1024; // stays in the cache for all the taps
    for (size_t done = 0; done < count; done += slice)
        for (size_t i = 0; i < d_taps.size(); i++)
            vectors::add_scaled(&d_padded[done + i],
                                d_taps[i],
                                std::min(slice, count - done),
                                &samples[first + done]);
}

} // namespace gr::scma::kernel::ofdm
