// SPDX-License-Identifier: GPL-3.0-or-later
#include "grid.h"
#include "kernel/refuse.h"
#include "sequence.h"
#include <algorithm>

namespace gr::scma::kernel::ofdm {

grid::grid(int fft_size, std::optional<int> cp_len) : d_fft_size(fft_size)
{
    if (fft_size < 64 || fft_size > 1024 || (fft_size & (fft_size - 1)))
        refuse("fft_size is ", fft_size, "; it must be 64, 128, 256, 512 or 1024");
    d_cp_len = cp_len.value_or(std::max(16, fft_size / 16 * 3));
    if (d_cp_len < 4 || d_cp_len > fft_size / 4)
        refuse("cp_len is ",
               d_cp_len,
               "; it must be from 4 to ",
               fft_size / 4,
               ", a quarter of fft_size");

    for (int symbol = 0; symbol < pilot_spacing; symbol++)
        for (int c = 0; c < carriers(); c++)
            if (c % pilot_spacing != first_pilot(symbol))
                d_data_carriers[symbol].push_back(c);
    for (int c = 0; c < carriers(); c++)
        d_negated_preamble.push_back(-sequence::signs(0)[c]);
}

const float* grid::cover(int symbol) const
{
    constexpr int last = preamble_symbols - 1;
    if (symbol == last)
        return d_negated_preamble.data();
    return sequence::signs(size_t(std::max(0, symbol - last)) * carriers());
}

codeword_map::codeword_map(const grid& layout, int resources)
    : d_codewords(layout.data_cells() / resources)
{
    // Each resource lies in a band of its own. The bands change from one codeword to the
    // next, so that every user meets the whole channel.
    for (int symbol = 0; symbol < grid::pilot_spacing; symbol++) {
        for (int q = 0; q < d_codewords; q++) {
            for (int k = 0; k < resources; k++) {
                const int band = (k + q + symbol) % resources;
                d_carriers[symbol].push_back(
                    layout.data_carriers(symbol)[band * d_codewords + q]);
            }
        }
    }
}

} // namespace gr::scma::kernel::ofdm
