// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/codebook.h>

namespace gr::scma::kernel {

/*!
 * \brief Maps each user's symbol to its codeword and sums the users.
 * \param symbols count x J labels; only the low log2 M bits of each are read
 * \param x count x K samples
 */
SCMA_API void
encode(const codebook& cb, const uint8_t* symbols, size_t count, std::complex<float>* x);

} // namespace gr::scma::kernel
