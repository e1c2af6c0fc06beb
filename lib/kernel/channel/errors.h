// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/codebook.h>

namespace gr::scma::kernel {

/*!
 * \brief Counts each user's wrong bits, and lists the codewords that have any.
 * \param llr count x J x log2 M values; positive means bit 1
 * \param symbols the count x J labels that were sent
 * \param errors room for count x J; gets a row for each codeword with an error
 * \return the number of rows
 */
SCMA_API size_t list_bit_errors(const codebook& cb,
                                const float* llr,
                                const uint8_t* symbols,
                                size_t count,
                                uint8_t* errors);

} // namespace gr::scma::kernel
