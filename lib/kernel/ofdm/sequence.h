// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

//! The one pseudo-random sequence behind the preamble, the cover and the scrambler.
namespace gr::scma::kernel::ofdm::sequence {

constexpr size_t period = 32767;

//! So many values may be read from a pointer that this file returns.
constexpr size_t longest_run = 1024;

//! Bits `first` and on, as +1 for 0 and -1 for 1.
const float* signs(size_t first);

//! Adds bytes `first` and on to `data`, modulo 2. Byte i holds bits 8i to 8i + 7.
void scramble(size_t first, uint8_t* data, size_t count);

} // namespace gr::scma::kernel::ofdm::sequence
