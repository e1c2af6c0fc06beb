// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_finder.h"
#include "vectors.h"
#include <volk/volk.h>
#include <algorithm>

namespace gr::scma::kernel::ofdm {

tone_finder::tone_finder(int length) : d_fft(length), d_window(length), d_power(length)
{
    // Hann's, with a sum of 1: a bin then holds a tone's amplitude.
    for (int n = 0; n < length; n++)
        d_window[n] = (1 - std::cos(two_pi * n / length)) / length;
}

//! From the median, which other tones nearby do not raise.
float tone_finder::floor_around(int bin) const
{
    constexpr int main_lobe = 3, side = 32;
    std::array<float, 2 * side> around;
    for (int i = 0; i < side; i++) {
        around[2 * i] = power(bin - main_lobe - i);
        around[2 * i + 1] = power(bin + main_lobe + i);
    }
    std::nth_element(around.begin(), around.begin() + side, around.end());
    return around[side] / M_LN2;
}

std::optional<tone> tone_finder::strongest(const cfloat* samples)
{
    constexpr float threshold = 30;
    volk_32fc_32f_multiply_32fc(d_fft->get_inbuf(), samples, d_window.data(), length());
    d_fft->execute();
    const cfloat* bins = d_fft->get_outbuf();
    volk_32fc_magnitude_squared_32f(d_power.data(), bins, length());
    uint32_t highest = 0;
    volk_32f_index_max_32u(&highest, d_power.data(), length());
    const int peak = highest;
    // Multipath makes hills in a frame's spectrum, so a line must also top its
    // surroundings.
    if (!(power(peak) > threshold * vectors::energy(bins, length()) / length() &&
          power(peak) > threshold * floor_around(peak)))
        return std::nullopt;

    // Both formulas are exact for one tone under this window.
    const double below = std::sqrt(power(peak - 1)), above = std::sqrt(power(peak + 1));
    const double shift =
        2 * (above - below) / (below + 2 * std::sqrt(power(peak)) + above);
    const double angle = M_PI * shift;
    const double response =
        shift == 0 ? 1 : std::sin(angle) / angle / (1 - shift * shift);
    return tone{ std::remainder((peak + shift) / length(), 1),
                 std::complex<double>(bins[peak]) * std::polar(1 / response, -angle) };
}

} // namespace gr::scma::kernel::ofdm
