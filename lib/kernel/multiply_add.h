// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/api.h>
#include <cstdint>

namespace gr::scma::kernel {

//! Does `count` multiply-adds as fast as the CPU can, to measure its peak. Returns their
//! sum.
SCMA_API float multiply_add(uint64_t count);

} // namespace gr::scma::kernel
