// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::scma::kernel::polar {

//! A CRC over any number of bits: register preset to ones, no reflection, no final XOR.
class crc
{
public:
    //! \param width 0 for none, 8, 11, 16 or 24
    explicit crc(int width);

    int width() const { return d_width; }
    uint32_t preset() const { return (1u << d_width) - 1; }

    //! The register after one more bit.
    uint32_t step(uint32_t state, unsigned bit) const
    {
        const uint32_t shifted = state << 1;
        const uint32_t feedback = ((shifted >> d_width) ^ bit) & 1;
        return (shifted ^ (-feedback & d_polynomial)) & preset();
    }

private:
    int d_width;
    uint32_t d_polynomial; // without its highest term
};

} // namespace gr::scma::kernel::polar
