// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "grid.h"
#include <cstdint>
#include <map>

namespace gr::scma::kernel::ofdm {

/*!
 * \brief Protects one part of the header: a convolutional code of rate 1/3, repeated
 * until it fills whole symbols of QPSK with at least five copies of each bit.
 *
 * Cells are held as symbols() rows of all the carriers.
 */
class header_code
{
public:
    //! Gains about 1.5 dB over one path, and leaves the CRC the strength of 25 bits.
    static constexpr size_t list_size = 128;

    header_code(const grid& layout, int first_symbol, int bytes);

    int symbols() const { return d_symbols; }
    //! The symbol after the last.
    int end() const { return d_end; }

    //! Writes the pilots too.
    void encode(const std::vector<uint8_t>& bytes, cfloat* cells) const;

    /*!
     * \brief The likeliest bytes that end in their CRC, among the list_size likeliest.
     * \param matched each cell times the conjugate of its gain, over its noise, at any
     * scale \return the likeliest of all, if none does
     */
    std::vector<uint8_t> decode(const cfloat* matched);

private:
    //! The state after each step.
    using path = std::vector<uint8_t>;

    void run_trellis();
    void trace_back(path& after, int from) const;

    int d_steps; // of the trellis: the bits and the tail
    int d_symbols;
    int d_end;
    int d_carriers;
    std::vector<int> d_cell_of; // each pair of sent bits
    std::vector<float> d_soft;
    std::vector<float>
        d_margins; // into each state, of the odd state before it over the even
};

//! The codes of the header's second part, whose size the first part gives.
class contents_codes
{
public:
    contents_codes(const grid& layout, int first_symbol)
        : d_grid(layout), d_first_symbol(first_symbol)
    {
    }

    header_code& operator[](int bytes)
    {
        return d_codes.try_emplace(bytes, d_grid, d_first_symbol, bytes).first->second;
    }

private:
    const grid& d_grid;
    int d_first_symbol;
    std::map<int, header_code> d_codes;
};

} // namespace gr::scma::kernel::ofdm
