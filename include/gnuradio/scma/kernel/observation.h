// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>

namespace gr::scma::kernel {

//! How many gains a codeword has: none, K, or J x K.
enum class gains { none, downlink, uplink };

//! How many noise variances there are: one in all, one a codeword, or K a codeword.
enum class noise { constant, per_codeword, per_resource };

/*!
 * \brief What a receiver knows of a run of codewords. Owns nothing.
 *
 * A resource is erased, in that codeword alone, if its sample, gain or variance is not
 * finite, or its variance is negative. A variance of zero means no noise.
 */
struct observation {
    const std::complex<float>* y = nullptr; //!< K samples a codeword
    const std::complex<float>* h = nullptr;
    gains gain_layout = gains::none;
    const float* noise_var = nullptr; //!< of the complex noise on one resource
    noise noise_layout = noise::constant;

    size_t gains_per_codeword(size_t users, size_t resources) const
    {
        if (gain_layout == gains::none)
            return 0;
        return gain_layout == gains::uplink ? users * resources : resources;
    }

    size_t variances_per_codeword(size_t resources) const
    {
        if (noise_layout == noise::constant)
            return 0;
        return noise_layout == noise::per_resource ? resources : 1;
    }

    //! The same run without its first `codewords`.
    observation advanced(size_t codewords, size_t users, size_t resources) const
    {
        observation rest = *this;
        rest.y += codewords * resources;
        rest.h += codewords * gains_per_codeword(users, resources);
        rest.noise_var += codewords * variances_per_codeword(resources);
        return rest;
    }
};

} // namespace gr::scma::kernel
