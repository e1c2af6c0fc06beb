// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/api.h>
#include <string>
#include <vector>

namespace gr::scma::kernel {

//! The instruction set that kernels made from now on use, such as "AVX2".
SCMA_API std::string simd_target();

//! Those built in that this CPU has, best first. The last is portable C++.
SCMA_API std::vector<std::string> simd_targets();

//! For tests and benchmarks, while no kernel runs. An empty name restores the best.
SCMA_API void use_simd_target(const std::string& name);

} // namespace gr::scma::kernel
