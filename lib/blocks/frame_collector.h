// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/codebook.h>
#include <gnuradio/scma/kernel/observation.h>
#include <algorithm>

namespace gr::scma {

//! Gathers a frame from pieces, since GNU Radio's buffers need not hold a whole one.
class frame_collector
{
public:
    frame_collector(const kernel::codebook& cb, int codewords)
        : d_users(cb.users()), d_resources(cb.resources()), d_codewords(codewords)
    {
    }

    //! Copies `count` codewords to their place in the frame, from codeword `first` on.
    void put(const kernel::observation& piece, size_t first, size_t count)
    {
        const auto copy = [&](const auto* from, auto& to, size_t per_codeword) {
            to.resize(d_codewords * per_codeword);
            std::copy_n(from, count * per_codeword, to.data() + first * per_codeword);
            return to.data();
        };
        d_frame = piece;
        d_frame.y = copy(piece.y, d_y, piece.samples_per_codeword(d_resources));
        d_frame.h = copy(piece.h, d_h, piece.gains_per_codeword(d_users, d_resources));
        if (piece.noise_layout != kernel::noise::constant)
            d_frame.noise_var = copy(
                piece.noise_var, d_noise_var, piece.variances_per_codeword(d_resources));
    }

    //! A constant variance is that of the last piece, and is not copied.
    const kernel::observation& frame() const { return d_frame; }

private:
    size_t d_users;
    size_t d_resources;
    size_t d_codewords;
    std::vector<std::complex<float>> d_y;
    std::vector<std::complex<float>> d_h;
    std::vector<float> d_noise_var;
    kernel::observation d_frame;
};

} // namespace gr::scma
