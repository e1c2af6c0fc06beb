// SPDX-License-Identifier: GPL-3.0-or-later
// The stack of QPSK layers that a plan builds. Part of the frame format.
#pragma once

#include <array>

namespace gr::scma::kernel::layers {

//! Each user sends QPSK on two resources, with the LDPC code of this length.
constexpr int code_length = 2112;
constexpr int label_bits = 4;
constexpr int fewest_bytes = 8, most_bytes = 240;
constexpr double steps_per_db = 32;
constexpr int most_attenuation = 4095;

//! Up to three users have a layer each on two resources. More go in pairs on four.
constexpr int users_in_a_layer(int users) { return users <= 3 ? 1 : 2; }

//! The pairs are crossed from layer to layer, which gives six users the usual graph.
constexpr std::array<int, 2> resources_at(int place, int users)
{
    constexpr std::array<int, 2> pairs[] = { { 0, 1 }, { 2, 3 }, { 0, 2 },
                                             { 1, 3 }, { 0, 3 }, { 1, 2 } };
    return pairs[users_in_a_layer(users) == 1 ? 0 : place % 6];
}

} // namespace gr::scma::kernel::layers
