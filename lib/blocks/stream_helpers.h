// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/refuse.h"
#include <gnuradio/block.h>
#include <gnuradio/scma/codebook_message.h>

namespace gr::scma {

/*!
 * Asks for larger output buffers. GNU Radio's 64 KiB hold so few codewords that waking
 * the threads would cost as much as the arithmetic.
 */
inline void
enlarge_outputs(gr::block& block, const kernel::codebook& cb, int items_per_codeword = 1)
{
    constexpr int buffered_samples = 1 << 16;
    const int codewords = buffered_samples / cb.resources();
    for (int port = 0; port < block.output_signature()->max_streams(); port++)
        block.set_min_output_buffer(port, codewords * items_per_codeword);
}

inline int codeword_bytes(const kernel::codebook& cb)
{
    return cb.resources() * sizeof(gr_complex);
}

inline bool is_codebook_tag(const tag_t& tag)
{
    return pmt::eq(tag.key, codebook_message::key());
}

inline void require_codebook(const kernel::codebook::sptr& cb)
{
    if (!cb)
        refuse("cb is None; it must be a codebook");
}

inline void require_user(const kernel::codebook& cb, int user)
{
    if (user < 0 || user >= cb.users())
        refuse("user is ", user, "; it must be from 0 to ", cb.users() - 1);
}

} // namespace gr::scma
