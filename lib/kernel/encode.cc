// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/scma/kernel/encode.h>
#include <algorithm>

namespace gr::scma::kernel {

void encode(const codebook& cb,
            const uint8_t* symbols,
            size_t count,
            std::complex<float>* x)
{
    const size_t users = cb.users(), resources = cb.resources();
    const int mask = cb.size() - 1;
    // A chunk stays in the cache while each user is added to it.
    constexpr size_t chunk = 256;
    std::complex<float> points[codebook::max_size];
    for (size_t first = 0; first < count; first += chunk) {
        const size_t last = std::min(count, first + chunk);
        std::fill(x + first * resources, x + last * resources, 0);
        for (size_t k = 0; k < resources; k++) {
            for (const int j : cb.users_on(k)) {
                for (int m = 0; m <= mask; m++)
                    points[m] = std::complex<float>(cb.at(j, k, m));
                for (size_t n = first; n < last; n++)
                    x[n * resources + k] += points[symbols[n * users + j] & mask];
            }
        }
    }
}

} // namespace gr::scma::kernel
