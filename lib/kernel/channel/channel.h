// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/channel/random.h"
#include <gnuradio/scma/kernel/codebook.h>
#include <gnuradio/scma/kernel/observation.h>

namespace gr::scma::kernel {

//! Flat fading, drawn afresh for each resource and codeword, then white noise.
struct channel {
    gains fading;
    //! Power of the direct path over that of the scattered ones; 0 is Rayleigh fading.
    double k_factor;
    double noise_var;
    random_key fading_key;
    random_key noise_key;
};

/*!
 * \brief Sends codewords first to first + count of an endless run through a channel.
 * \param symbols count x J labels
 * \param y count x K samples
 * \param h the gains that were drawn: none, count x K, or count x J x K
 */
SCMA_API void transmit(const codebook& cb,
                       const channel& path,
                       const uint8_t* symbols,
                       uint64_t first,
                       size_t count,
                       std::complex<float>* y,
                       std::complex<float>* h);

} // namespace gr::scma::kernel
