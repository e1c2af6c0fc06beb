// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/downlink_format.h>
#include <gnuradio/scma/kernel/link_plan.h>
#include <optional>

namespace gr::scma::kernel::ofdm {

//! The most bytes that a frame holds for one user.
constexpr int max_section_bytes = packet::max_size + packet::overhead;

//! The header's first part, which can be read without the codebook.
struct header {
    static constexpr int newest_version = 2;
    static constexpr int bytes = 15;

    int version = newest_version;
    coding code = coding::none;
    int users = 0;
    int resources = 0;
    int bits = 0;
    uint32_t fingerprint = 0; //!< 0 for layers, which the second part describes
    uint16_t counter = 0;
    int length = 0; //!< the payload's blocks; in version 1, the longest section's bytes
    bool test = false; //!< every section is zeros

    bool has_layers() const { return code == coding::planned && fingerprint == 0; }
    bool names(const codebook& cb) const
    {
        return fingerprint == cb.fingerprint() && users == cb.users() &&
               resources == cb.resources() && bits == cb.bits();
    }
};

//! The header's second part: something of each user.
struct contents {
    static constexpr int count_bits = 24;

    std::vector<int> lengths;   //!< of the sections, in bytes
    std::vector<uint32_t> sent; //!< packets so far, with this frame's; not in version 1
    std::vector<link_plan::share> shares; //!< only with layers
};

enum class verdict {
    good,
    corrupt,
    unsupported, //!< the CRC holds, but no known version of the format has such a header
};

std::vector<uint8_t> pack_header(const header& fields);

//! Takes any bytes. `fields` is written only if they are good.
verdict parse_header(const std::vector<uint8_t>& bytes, header& fields);

int contents_bytes(const header& fields);

std::vector<uint8_t> pack_contents(const contents& parts, const header& fields);

//! Takes any bytes. Empty if they are corrupt, or disagree with the first part.
std::optional<contents> parse_contents(const std::vector<uint8_t>& bytes,
                                       const header& fields);

} // namespace gr::scma::kernel::ofdm
