// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/codebook.h>
#include <gnuradio/sync_block.h>

namespace gr::scma {

/*!
 * \brief Sums the codewords of all users.
 *
 * In: J streams of vectors of K complex. Out: one such stream. The tags of all inputs
 * pass, but of the "codebook" tags on one codeword only the first.
 */
class SCMA_API superimposer : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<superimposer>;

    //! \param cb gives J and K; its values are not used
    static sptr make(kernel::codebook::sptr cb);
};

} // namespace gr::scma
