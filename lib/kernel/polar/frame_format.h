// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/polar/code.h"
#include "kernel/polar/interleaver.h"

namespace gr::scma::kernel::polar {

//! All that both ends agree on, but the codebook's values.
class frame_format
{
public:
    frame_format(polar::code block_code, int users, int bits)
        : code(std::move(block_code)),
          label_bits(bits),
          codewords((code.n() + bits - 1) / bits)
    {
        for (int user = 0; user < users; user++)
            interleavers.push_back(interleaver(code.n(), user));
    }

    int users() const { return interleavers.size(); }

    polar::code code;
    int label_bits;
    int codewords; //!< zeros fill the last one
    std::vector<std::vector<uint16_t>> interleavers;
};

} // namespace gr::scma::kernel::polar
