// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/api.h>
#include <array>
#include <complex>
#include <cstdint>

namespace gr::scma::kernel {

/*!
 * \brief Names an endless random sequence.
 *
 * Element i is a function of the key and i alone (Threefry-4x32-20, Salmon et al. 2011),
 * so any worker can make any stretch of it.
 */
using random_key = std::array<uint32_t, 4>;

//! Elements first to first + count of a sequence of uniform bytes, each ANDed with mask.
SCMA_API void random_bytes(
    const random_key& key, uint64_t first, size_t count, uint8_t mask, uint8_t* out);

//! Likewise of CN(0, 1) values. Both tails of |z|^2 are true down to a chance of 2^-39.
SCMA_API void random_gaussians(const random_key& key,
                               uint64_t first,
                               size_t count,
                               std::complex<float>* out);

} // namespace gr::scma::kernel
