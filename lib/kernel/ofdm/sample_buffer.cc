// SPDX-License-Identifier: GPL-3.0-or-later
#include "sample_buffer.h"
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
    const auto* in = reinterpret_cast<const float*>(samples);
    auto* out = reinterpret_cast<float*>(d_samples.data() + d_size);
    for (size_t i = 0; i < 2 * count; i++) {
        const float size = std::abs(in[i]);
        out[i] = (size > least) & (size < most) ? in[i] : 0;
    }
    d_size += count;
}

} // namespace gr::scma::kernel::ofdm
