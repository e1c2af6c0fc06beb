// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/polar_link.h>
#include <gnuradio/scma/link_decoder.h>

namespace gr::scma {

//! kernel::polar_link describes the first five, and link_decoder_options the rest.
struct polar_decoder_options {
    int n = 256;
    int k = 128;
    int crc = kernel::polar_link::default_crc;
    kernel::polar_receiver receiver = kernel::polar_receiver::best;
    int iterations = kernel::polar_link::default_iterations;
    std::vector<int> users;
    std::vector<int> absent;
    kernel::gains gains = kernel::gains::downlink;
    kernel::noise noise = kernel::noise::per_codeword;
};

//! A link_decoder for the polar code.
class SCMA_API polar_decoder : public link_decoder
{
public:
    using sptr = std::shared_ptr<polar_decoder>;

    //! \param noise_var of the complex noise on one resource; 0 means no noise
    static sptr make(kernel::codebook::sptr cb,
                     double noise_var,
                     const polar_decoder_options& options = {});
};

} // namespace gr::scma
