// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/scma/kernel/encode.h>
#include <algorithm>

namespace gr::scma::kernel {

namespace {

//! \tparam Resources K, or 0 if it is known only at run time
template <int Resources>
void sum_codewords(const codebook& cb,
                   const uint8_t* symbols,
                   size_t count,
                   std::complex<float>* x)
{
    const int users = cb.users(), size = cb.size();
    const int values = 2 * (Resources ? Resources : cb.resources());
    const auto* table = reinterpret_cast<const float*>(cb.samples(0, 0));
    auto* out = reinterpret_cast<float*>(x);
    for (size_t n = 0; n < count; n++, out += values) {
        float sum[2 * (Resources ? Resources : codebook::max_resources)] = {};
        for (int j = 0; j < users; j++) {
            const float* codeword =
                table + (j * size + (*symbols++ & (size - 1))) * values;
            for (int i = 0; i < values; i++)
                sum[i] += codeword[i];
        }
        std::copy_n(sum, values, out);
    }
}

} // namespace

void encode(const codebook& cb,
            const uint8_t* symbols,
            size_t count,
            std::complex<float>* x)
{
    if (cb.resources() == 4)
        sum_codewords<4>(cb, symbols, count, x);
    else if (cb.resources() == 5)
        sum_codewords<5>(cb, symbols, count, x);
    else
        sum_codewords<0>(cb, symbols, count, x);
}

} // namespace gr::scma::kernel
