// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fft_pool.h"
#include "grid.h"

namespace gr::scma::kernel::ofdm {

//! The channel's power at each delay, from a noisy gain for each carrier.
class delay_profile
{
public:
    struct extent {
        double middle; //!< the delay to centre the prefix on, in samples
        int span;      //!< from the first path to the last
    };

    explicit delay_profile(const grid& layout);

    //! The largest share of the power that lies within one prefix: near 1 for a channel,
    //! a little above cp_len / fft_size for noise or a wrong carrier offset, 0 for tones.
    float concentration(const cfloat* gains);

    //! Adds one antenna's profile to those that locate() will look at.
    void add(const cfloat* gains, float weight);

    /*!
     * \brief Finds the paths, down to 35 dB below the strongest or to the noise.
     *
     * The middle lies halfway between the first and the last, however weak either is.
     * Where they do not fit the prefix, it is where the least power spills over.
     * The profiles that were added are then forgotten.
     */
    extent locate();

private:
    void transform(const cfloat* gains, const std::vector<float>& taper);
    double between_samples(int peak) const;
    //! Delays count modulo the FFT size.
    float power(int delay) const { return d_power[delay & (d_grid.fft_size() - 1)]; }

    const grid& d_grid;
    inverse_fft d_fft;
    std::vector<float> d_flat;
    std::vector<float> d_hamming;
    std::vector<float> d_power, d_sum;
};

} // namespace gr::scma::kernel::ofdm
