// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <cstring>

namespace gr::scma::kernel::polar {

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
    const auto word_at = [bits](int i) {
        uint64_t word;
        std::memcpy(&word, bits + i, sizeof word);
        return word;
    };
    for (int i = 0; i < n; i += 8) {
        uint64_t word = word_at(i);
        word ^= word >> 8 & 0x00ff00ff00ff00ff;
        word ^= word >> 16 & 0x0000ffff0000ffff;
        word ^= word >> 32;
        std::memcpy(bits + i, &word, sizeof word);
    }
    for (int span = 8; span < n; span *= 2) {
        for (int start = 0; start < n; start += 2 * span) {
            for (int i = start; i < start + span; i += 8) {
                const uint64_t word = word_at(i) ^ word_at(i + span);
                std::memcpy(bits + i, &word, sizeof word);
            }
        }
    }
}

} // namespace gr::scma::kernel::polar
