// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "grid.h"
#include <cassert>
#include <cstdint>
#include <utility>

namespace gr::scma::kernel::ofdm {

//! The latest part of a stream, addressed by position. Zeros come before position 0.
class sample_buffer
{
public:
    //! The most that one append() takes.
    static constexpr size_t slice = 8192;

    //! \param history samples before the end that stay readable across an append()
    explicit sample_buffer(size_t history);

    //! Stores zero for a value that is not finite, or so large that sums would not be.
    void append(const cfloat* samples, size_t count);

    int64_t end() const { return d_first + int64_t(d_size); }

    const cfloat* at(int64_t position, [[maybe_unused]] size_t count) const
    {
        assert(position >= d_first && position + int64_t(count) <= end());
        return &d_samples[position - d_first];
    }

    cfloat* at(int64_t position, size_t count)
    {
        return const_cast<cfloat*>(std::as_const(*this).at(position, count));
    }

private:
    size_t d_history;
    std::vector<cfloat> d_samples;
    size_t d_size;
    int64_t d_first;
};

} // namespace gr::scma::kernel::ofdm
