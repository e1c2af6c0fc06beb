// SPDX-License-Identifier: GPL-3.0-or-later
#include "sample_buffer.h"
#include "vectors.h"
#include <algorithm>

namespace gr::scma::kernel::ofdm {

sample_buffer::sample_buffer(size_t history)
    : d_history(history),
      d_samples(2 * (history + slice)),
      d_size(history),
      d_first(-int64_t(history))
{
}

void sample_buffer::append(const cfloat* samples, size_t count)
{
    assert(count <= slice);
    if (d_size + count > d_samples.size()) {
        std::copy_n(&d_samples[d_size - d_history], d_history, d_samples.begin());
        d_first += d_size - d_history;
        d_size = d_history;
    }
    // The lower bound keeps out denormal products, which are slow.
    constexpr float least = 1e-15f, most = 1e12f;
    vectors::copy_valid(vectors::parts(samples),
                        2 * count,
                        least,
                        most,
                        vectors::parts(d_samples.data() + d_size));
    d_size += count;
}

} // namespace gr::scma::kernel::ofdm
