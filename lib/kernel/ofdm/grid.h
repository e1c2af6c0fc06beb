// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/complex_product.h"
#include <array>
#include <complex>
#include <optional>
#include <vector>

namespace gr::scma::kernel::ofdm {

using cfloat = std::complex<float>;

constexpr double two_pi = 6.283185307179586;

//! Cells have a power near 1, and single precision is good to about this.
constexpr float least_noise = 1e-8f;

/*!
 * \brief The time-frequency grid that both ends share.
 *
 * Carriers are the subcarriers in use, counted from the lowest frequency. A cell is one
 * carrier of one symbol, and symbols are counted from the start of the frame.
 */
class grid
{
public:
    static constexpr int preamble_symbols = 3;
    //! Every eighth cell of a symbol is a pilot, and so is every eighth of a carrier.
    static constexpr int pilot_spacing = 8;

    grid(int fft_size, std::optional<int> cp_len);

    int fft_size() const { return d_fft_size; }
    int cp_len() const { return d_cp_len; }
    int symbol_len() const { return d_fft_size + d_cp_len; }
    int carriers() const { return d_fft_size / 4 * 3; }
    int pilots() const { return carriers() / pilot_spacing; }
    int data_cells() const { return carriers() - pilots(); }

    //! The carrier's frequency in subcarrier spacings; never 0.
    int subcarrier(int carrier) const
    {
        return carrier - carriers() / 2 + (carrier >= carriers() / 2);
    }

    static int first_pilot(int symbol) { return 3 * symbol % pilot_spacing; }

    //! The carriers that hold no pilot, rising.
    const std::vector<int>& data_carriers(int symbol) const
    {
        return d_data_carriers[symbol % pilot_spacing];
    }

    //! The sign that each cell is sent with. Pilots and the preamble are 1 beneath it.
    const float* cover(int symbol) const;

private:
    int d_fft_size;
    int d_cp_len;
    std::array<std::vector<int>, pilot_spacing> d_data_carriers;
    std::vector<float> d_negated_preamble;
};

//! Where the resources of a payload symbol's codewords lie.
class codeword_map
{
public:
    codeword_map(const grid& layout, int resources);

    //! In one symbol.
    int codewords() const { return d_codewords; }
    int symbols_for(int codewords) const { return (codewords - 1) / d_codewords + 1; }

    //! The carrier of each resource of each codeword, resources running fastest.
    const std::vector<int>& carriers(int symbol) const
    {
        return d_carriers[symbol % grid::pilot_spacing];
    }

private:
    int d_codewords;
    std::array<std::vector<int>, grid::pilot_spacing> d_carriers;
};

} // namespace gr::scma::kernel::ofdm
