// SPDX-License-Identifier: GPL-3.0-or-later
#include "sequence.h"
#include <algorithm>
#include <vector>

namespace gr::scma::kernel::ofdm::sequence {

namespace {

// Of the 32767 starts, this one gives a preamble with low peaks at every FFT size.
constexpr unsigned first_bits = 0b100011001001010;

struct tables {
    std::vector<float> signs;
    std::vector<uint8_t> bytes;

    tables() : signs(period + longest_run), bytes(period + longest_run)
    {
        std::vector<uint8_t> bits(period);
        for (size_t n = 0; n < period; n++)
            bits[n] = n < 15 ? first_bits >> (14 - n) & 1 : bits[n - 14] ^ bits[n - 15];
        for (size_t n = 0; n < signs.size(); n++) {
            signs[n] = bits[n % period] ? -1 : 1;
            for (size_t bit = 0; bit < 8; bit++)
                bytes[n] = bytes[n] << 1 | bits[(8 * n + bit) % period];
        }
    }
};

const tables& shared()
{
    static const tables made;
    return made;
}

} // namespace

const float* signs(size_t first) { return &shared().signs[first % period]; }

void scramble(size_t first, uint8_t* data, size_t count)
{
    for (size_t done = 0; done < count; done += longest_run) {
        const uint8_t* key = &shared().bytes[(first + done) % period];
        const size_t run = std::min(longest_run, count - done);
        for (size_t i = 0; i < run; i++)
            data[done + i] ^= key[i];
    }
}

} // namespace gr::scma::kernel::ofdm::sequence
