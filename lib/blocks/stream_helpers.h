// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/refuse.h"
#include <gnuradio/block.h>
#include <gnuradio/scma/codebook_message.h>

namespace gr::scma {

//! GNU Radio's 64 KiB hold so few that waking the threads would rival the arithmetic.
inline int buffered_codewords(const kernel::codebook& cb)
{
    constexpr int buffered_samples = 1 << 16;
    return buffered_samples / cb.resources();
}

inline void
enlarge_outputs(gr::block& block, const kernel::codebook& cb, int items_per_codeword = 1)
{
    for (int port = 0; port < block.output_signature()->max_streams(); port++)
        block.set_min_output_buffer(port, buffered_codewords(cb) * items_per_codeword);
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
