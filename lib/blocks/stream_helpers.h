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
    require_within("user", user, 0, cb.users() - 1);
}

} // namespace gr::scma
