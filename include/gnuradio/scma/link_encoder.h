// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/scma/kernel/coded_link.h>

namespace gr::scma {

/*!
 * \brief Codes and interleaves one user's bits, for that user's mapper.
 *
 * In: k bits a frame, one a byte; only the lowest bit of a byte is read. Out: n bits, and
 * the zeros that fill the last codeword. Bits short of a whole frame are never sent.
 *
 * A tag moves to the first bit of its frame.
 */
class SCMA_API link_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<link_encoder>;

    //! Only the shape of `cb` counts.
    static sptr
    make(kernel::codebook::sptr cb, int user, const kernel::code_settings& code);

    virtual int user() const = 0;
};

} // namespace gr::scma
