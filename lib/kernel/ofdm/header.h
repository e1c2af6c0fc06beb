// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/downlink_format.h>
#include <optional>

namespace gr::scma::kernel::ofdm {

//! The most bytes that a frame holds for one user.
constexpr int max_section_bytes = packet::max_size + packet::overhead;

//! The header's first part, which can be read without the codebook.
struct header {
    static constexpr int version = 1;
    static constexpr int bytes = 15;

    coding code = coding::none;
    int users = 0;
    int resources = 0;
    int bits = 0;
    uint32_t fingerprint = 0;
    uint16_t counter = 0;
    int longest = 0; //!< bytes in the longest section
};

enum class verdict {
    good,
    corrupt,
    unsupported, //!< the CRC holds, but this version of the format has no such header
};

std::vector<uint8_t> pack_header(const header& fields);

//! Takes any bytes. `fields` is written only if they are good.
verdict parse_header(const std::vector<uint8_t>& bytes, header& fields);

//! The size of the header's second part: each user's section length.
int lengths_bytes(int users);

std::vector<uint8_t> pack_lengths(const std::vector<int>& lengths);

//! Takes any bytes. Empty if they are corrupt, or disagree with the first part.
std::optional<std::vector<int>> parse_lengths(const std::vector<uint8_t>& bytes,
                                              const header& fields);

} // namespace gr::scma::kernel::ofdm
