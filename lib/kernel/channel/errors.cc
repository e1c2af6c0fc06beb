// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/channel/errors.h"
#include <algorithm>

namespace gr::scma::kernel {
namespace {

// With the label's width known, the compiler vectorises this.
template <int bits>
void count_wrong_bits(const float* __restrict llr,
                      const uint8_t* __restrict symbols,
                      size_t labels,
                      uint8_t* __restrict errors)
{
    for (size_t i = 0; i < labels; i++) {
        int wrong = 0;
        for (int b = 0; b < bits; b++)
            wrong += (llr[i * bits + b] > 0) ^ ((symbols[i] >> (bits - 1 - b)) & 1);
        errors[i] = wrong;
    }
}

} // namespace

size_t list_bit_errors(const codebook& cb,
                       const float* llr,
                       const uint8_t* symbols,
                       size_t count,
                       uint8_t* errors)
{
    constexpr decltype(&count_wrong_bits<1>) counters[] = {
        count_wrong_bits<1>, count_wrong_bits<2>, count_wrong_bits<3>,
        count_wrong_bits<4>, count_wrong_bits<5>, count_wrong_bits<6>,
        count_wrong_bits<7>, count_wrong_bits<8>
    };
    const size_t users = cb.users();
    counters[cb.bits() - 1](llr, symbols, count * users, errors);

    const uint8_t* const end = errors + count * users;
    size_t rows = 0;
    for (const uint8_t* next = errors;; rows++) {
        next = std::find_if(next, end, [](uint8_t wrong) { return wrong != 0; });
        if (next == end)
            return rows;
        next -= (next - errors) % users;
        for (size_t j = 0; j < users; j++)
            errors[rows * users + j] = *next++;
    }
}

} // namespace gr::scma::kernel
