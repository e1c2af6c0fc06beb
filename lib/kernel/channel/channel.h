// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/channel/random.h"
#include <gnuradio/scma/kernel/observation.h>

namespace gr::scma::kernel {

//! The channel for cells: flat fading on each resource and antenna, then white noise.
struct channel {
    gains fading;
    //! Power of the direct path over that of the scattered ones; 0 is Rayleigh fading.
    double k_factor;
    size_t antennas;
    uint64_t coherence; //!< codewords in a row that share their gains
    double noise_var;
    double gain_error; //!< the variance of the error in the gains that are reported
    random_key fading_key, noise_key, error_key;
};

//! A run of codewords as sent: count x senders x K. The uplink has a sender for each
//! user.
struct sent_cells {
    const std::complex<float>* x;
    size_t count, senders, resources;
};

//! Sums the senders under the gains of `through`, which has no samples yet, into y.
SCMA_API void
apply_gains(const sent_cells& sent, const observation& through, std::complex<float>* y);

/*!
 * \brief Sends codewords of an endless run, from codeword `first` on.
 * \param y, h as observation lays them out. Without fading h is not written.
 */
SCMA_API void propagate(const channel& path,
                        const sent_cells& sent,
                        uint64_t first,
                        std::complex<float>* y,
                        std::complex<float>* h);

} // namespace gr::scma::kernel
