// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/code/channel_code.h"
#include "kernel/code/polar/code.h"

namespace gr::scma::kernel::polar {

//! \param receiver "best", "jidd" or "separate"
std::unique_ptr<block_decoder> make_decoder(const code& block_code,
                                            const std::string& receiver,
                                            std::vector<slot_list> slots);

} // namespace gr::scma::kernel::polar
