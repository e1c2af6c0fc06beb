// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/codebook.h>
#include <gnuradio/sync_decimator.h>

namespace gr::scma {

/*!
 * \brief Maps one user's bits to that user's codewords.
 *
 * In: bits, one a byte; only the lowest bit of a byte is read. Each log2 M bits, most
 * significant first, choose a codeword. Out: vectors of K complex.
 *
 * A tag moves to the codeword that carries its bit. The port "codebook" takes a
 * codebook_message, and the first codeword of a new codebook is tagged with one.
 */
class SCMA_API mapper : virtual public gr::sync_decimator
{
public:
    using sptr = std::shared_ptr<mapper>;

    //! \param user from 0 to J - 1
    static sptr make(kernel::codebook::sptr cb, int user);

    virtual int user() const = 0;
    //! The codebook last given, whether or not its first codeword has come.
    virtual kernel::codebook::sptr codebook() const = 0;
    //! Changes over at the next codeword. J, K and M must stay the same.
    virtual void set_codebook(kernel::codebook::sptr cb) = 0;
};

} // namespace gr::scma
