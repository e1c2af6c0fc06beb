// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::scma::kernel::polar {

//! Entry t is the coded bit that the user sends t-th. Part of the air format.
std::vector<uint16_t> interleaver(int n, int user);

} // namespace gr::scma::kernel::polar
