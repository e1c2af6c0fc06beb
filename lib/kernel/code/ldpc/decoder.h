// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/code/channel_code.h"
#include "kernel/code/ldpc/code.h"

namespace gr::scma::kernel::ldpc {

/*!
 * \brief Layered sum-product, which keeps each user's messages from turn to turn.
 * \param passes the most that a turn makes through the checks
 */
std::unique_ptr<block_decoder>
make_decoder(const code& block_code, int passes, std::vector<slot_list> slots);

} // namespace gr::scma::kernel::ldpc
