// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>

namespace gr::scma::kernel {

//! How many gains an antenna has in a codeword: none, K, or J x K.
enum class gains { none, downlink, uplink };

//! How many noise variances there are: one in all, one a codeword, or one a sample.
enum class noise { constant, per_codeword, per_resource };

/*!
 * \brief What a receiver knows of a run of codewords. Owns nothing.
 *
 * The axes are codeword, antenna, user (for uplink gains) and resource, the last running
 * fastest. A sample is erased if it, its gain or its variance is not finite, or its
 * variance is negative. A variance of zero means no noise.
 */
struct observation {
    static constexpr int max_antennas = 64;

    const std::complex<float>* y = nullptr;
    const std::complex<float>* h = nullptr;
    gains gain_layout = gains::none;
    const float* noise_var = nullptr; //!< of the complex noise on one resource
    noise noise_layout = noise::constant;
    size_t antennas = 1;

    //! Whether a resource's users all have the same gain.
    bool common_gains() const { return gain_layout != gains::uplink; }

    size_t samples_per_codeword(size_t resources) const { return antennas * resources; }

    size_t gains_per_codeword(size_t users, size_t resources) const
    {
        if (gain_layout == gains::none)
            return 0;
        return antennas * resources * (common_gains() ? 1 : users);
    }

    size_t variances_per_codeword(size_t resources) const
    {
        if (noise_layout == noise::constant)
            return 0;
        return noise_layout == noise::per_resource ? antennas * resources : 1;
    }

    //! Where a value stands among those of its codeword.
    struct place {
        size_t sample, gain, variance;
    };
    place
    place_of(size_t antenna, size_t user, size_t k, size_t users, size_t resources) const
    {
        const size_t sample = antenna * resources + k;
        return { sample,
                 common_gains() ? sample : (antenna * users + user) * resources + k,
                 noise_layout == noise::per_resource ? sample : 0 };
    }

    //! Of the first codeword.
    std::complex<float> gain_at(const place& at) const
    {
        return gain_layout == gains::none ? 1.0f : h[at.gain];
    }

    //! The same run without its first `codewords`.
    observation advanced(size_t codewords, size_t users, size_t resources) const
    {
        observation rest = *this;
        rest.y += codewords * samples_per_codeword(resources);
        rest.h += codewords * gains_per_codeword(users, resources);
        rest.noise_var += codewords * variances_per_codeword(resources);
        return rest;
    }
};

} // namespace gr::scma::kernel
