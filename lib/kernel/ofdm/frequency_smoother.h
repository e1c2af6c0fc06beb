// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "vectors.h"

namespace gr::scma::kernel::ofdm {

/*!
 * \brief Takes the noise out of a set of gains by what a channel can look like.
 *
 * The gains are expanded in trigonometric polynomials that are orthonormal on the
 * carriers. Orders 0 to m span the delays within m samples of the middle path, with no
 * error at the band's edges. Orders that no path within the prefix needs are dropped, and
 * each other is shrunk by its share of noise, so a short channel gets more smoothing.
 */
class frequency_smoother
{
public:
    explicit frequency_smoother(const grid& layout);

    //! Forgets how strong each order has been.
    void reset() { d_seen = 0; }

    /*!
     * \param noise_var of each gain, before smoothing
     * \return the share of that noise which is left
     */
    float smooth(cfloat* gains, float noise_var);

private:
    int d_half;
    int d_orders;
    // Each holds four values for each carrier above DC: the real and imaginary part of an
    // even function of frequency, then those of an odd one.
    std::vector<float> d_basis; // a row for each order
    std::vector<float> d_parts;
    std::vector<float> d_smoothed;
    std::vector<float> d_weights; // four for each order
    std::vector<std::array<float, vectors::group>>
        d_shrunk; // those again, to fill a group
    std::vector<vectors::weighted_row> d_kept;
    std::vector<float> d_power; // of each order, lately
    int d_seen = 0;
};

} // namespace gr::scma::kernel::ofdm
