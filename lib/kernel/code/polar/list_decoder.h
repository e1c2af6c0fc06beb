// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/code/polar/code.h"
#include <memory>

namespace gr::scma::kernel::polar {

//! CRC-aided successive cancellation list decoding of one block, with min-sum.
class list_decoder
{
public:
    static constexpr int short_list = 8;
    static constexpr int long_list = 32;

    //! Takes the best SIMD target, and keeps a reference to the code.
    //! \param paths short_list or long_list
    static std::unique_ptr<list_decoder> make(const code& block_code, int paths);
    virtual ~list_decoder() = default;

    /*!
     * \param slots where in `llrs` each of the n coded bits stands
     * \param payload of the likeliest path whose CRC holds, or else of the likeliest
     * \return whether a CRC held
     */
    virtual bool decode(const float* llrs, const uint32_t* slots, uint8_t* payload) = 0;
};

} // namespace gr::scma::kernel::polar
