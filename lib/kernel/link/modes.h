// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::scma::kernel {

//! Six users on four resources with the LDPC code. Part of the frame format: only add.
struct mode_design {
    double bits_per_resource;
    double snr_db; //!< for a block error rate of 1e-2 in AWGN
    int n, k;
    /*!
     * Users are on the resources 01, 02, 03, 12, 13 and 23. For each user, resource and
     * bit from the highest: the I and Q that a 0 adds and a 1 subtracts, at any scale.
     */
    std::vector<int16_t> vectors;
};

//! By rising rate.
const std::vector<mode_design>& mode_designs();

} // namespace gr::scma::kernel
