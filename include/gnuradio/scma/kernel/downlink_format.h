// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/api.h>
#include <cstdint>
#include <string>
#include <vector>

namespace gr::scma::kernel {

//! How a frame's payload is coded. The values are those of the header.
enum class coding : uint8_t {
    none = 0,
    polar_1_3 = 1,
    polar_1_2 = 2,
    polar_3_4 = 3,
    ldpc_1_3 = 4,
    ldpc_1_2 = 5,
    ldpc_3_4 = 6,
    planned = 15, //!< a link_plan, which has its own codebook and rates
};

/*!
 * \param code "none", "polar" or "ldpc"
 * \param rate 1/3, 1/2 or 3/4, to within 0.01; not read for "none"
 */
SCMA_API coding coding_named(const std::string& code, double rate);

//! "none", "polar" or "ldpc"
SCMA_API const char* code_name(coding code);

//! "1", "1/3", "1/2", "3/4" or "planned"
SCMA_API const char* rate_name(coding code);

//! From the SNR over the whole sample rate, of which the carriers fill three quarters.
constexpr double cell_snr_db(double snr_db) { return snr_db + 1.2493873661; }

struct packet {
    static constexpr int max_size = 4096;
    //! What a frame adds to each packet: its length, its sequence number and a CRC.
    static constexpr int overhead = 10;

    int user = 0;
    uint32_t sequence = 0;
    std::vector<uint8_t> bytes;
};

} // namespace gr::scma::kernel
