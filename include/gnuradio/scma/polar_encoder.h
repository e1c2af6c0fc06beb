// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/polar_link.h>
#include <gnuradio/scma/link_encoder.h>

namespace gr::scma {

//! A link_encoder for the polar code.
class SCMA_API polar_encoder : public link_encoder
{
public:
    using sptr = std::shared_ptr<polar_encoder>;

    //! Only the shape of `cb` counts. kernel::polar_link describes n, k and crc.
    static sptr make(kernel::codebook::sptr cb,
                     int user,
                     int n = 256,
                     int k = 128,
                     int crc = kernel::polar_link::default_crc);
};

} // namespace gr::scma
