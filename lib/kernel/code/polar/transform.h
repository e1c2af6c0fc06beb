// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/polar_link.h>
#include <cstdint>
#include <cstring>

namespace gr::scma::kernel::polar {

inline uint64_t word_at(const uint8_t* bytes)
{
    uint64_t word;
    std::memcpy(&word, bytes, sizeof word);
    return word;
}

inline void set_word(uint8_t* bytes, uint64_t word)
{
    std::memcpy(bytes, &word, sizeof word);
}

//! The last stages, from this span on. A constant span lets the compiler use vectors.
template <int Span>
void add_halves(uint8_t* bits, int n)
{
    if (Span >= n)
        return;
    for (uint8_t* part = bits; part < bits + n; part += 2 * Span)
        for (int i = 0; i < Span; i++)
            part[i] ^= part[i + Span];
    if constexpr (2 * Span < polar_link::max_length)
        add_halves<2 * Span>(bits, n);
}

/*!
 * \brief x = u F^(log2 n) in place, with no bit reversal. It is its own inverse.
 *
 * Each of the eight bits of the bytes is a block of its own.
 */
inline void transform(uint8_t* bits, int n)
{
    static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
    if (n < 8) {
        for (int span = 1; span < n; span *= 2)
            for (int i = 0; i < n; i++)
                if ((i & span) == 0)
                    bits[i] ^= bits[i + span];
        return;
    }
    for (int i = 0; i < n; i += 8) {
        uint64_t word = word_at(bits + i);
        word ^= word >> 8 & 0x00ff00ff00ff00ff;
        word ^= word >> 16 & 0x0000ffff0000ffff;
        word ^= word >> 32;
        set_word(bits + i, word);
    }
    add_halves<8>(bits, n);
}

} // namespace gr::scma::kernel::polar
