// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/codebook.h>
#include <gnuradio/scma/kernel/observation.h>

namespace gr::scma::kernel {

//! Refuses a codebook with too many combinations of labels to try.
SCMA_API void check_ml_size(const codebook& cb);

/*!
 * \brief Maximum likelihood: the nearest of all M^J superimposed codewords.
 *
 * The yardstick for message passing. The noise is taken to be white, so its variance is
 * not read.
 * \param decisions count x J x log2 M values: 1 for bit 1 and -1 for bit 0
 */
SCMA_API void detect_ml(const codebook& cb,
                        const observation& received,
                        size_t count,
                        float* decisions);

} // namespace gr::scma::kernel
