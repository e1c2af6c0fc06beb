// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/code/interleaver.h"
#include <numeric>

namespace gr::scma::kernel {
namespace {

uint64_t splitmix64(uint64_t& state)
{
    uint64_t z = state += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
}

} // namespace

// Not std::shuffle, whose order differs between standard libraries.
std::vector<uint32_t> shuffled(int n, uint64_t seed)
{
    std::vector<uint32_t> order(n);
    std::iota(order.begin(), order.end(), 0);
    for (int i = n - 1; i > 0; i--)
        std::swap(order[i], order[splitmix64(seed) % (i + 1)]);
    return order;
}

} // namespace gr::scma::kernel
