// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::scma::kernel {

//! The numbers below n, in an order that the seed fixes. Part of the air format.
std::vector<uint32_t> shuffled(int n, uint64_t seed);

} // namespace gr::scma::kernel
