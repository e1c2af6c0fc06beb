// SPDX-License-Identifier: GPL-3.0-or-later
#include "header.h"
#include "fields.h"
#include <gnuradio/scma/kernel/codebook.h>
#include <algorithm>

namespace gr::scma::kernel::ofdm {

std::vector<uint8_t> pack_header(const header& fields)
{
    std::vector<uint8_t> bytes;
    bytes.push_back(header::version << 4 | static_cast<int>(fields.code));
    bytes.push_back(fields.users);
    bytes.push_back((fields.resources - 1) << 3 | (fields.bits - 1));
    append_integer(bytes, fields.fingerprint, 4);
    append_integer(bytes, fields.counter, 2);
    append_integer(bytes, fields.longest, 2);
    append_crc(bytes);
    return bytes;
}

verdict parse_header(const std::vector<uint8_t>& bytes, header& fields)
{
    if (bytes.size() != header::bytes || !crc_holds(bytes.data(), bytes.size()))
        return verdict::corrupt;
    header read;
    read.code = static_cast<coding>(bytes[0] & 15);
    read.users = bytes[1];
    read.resources = (bytes[2] >> 3) + 1;
    read.bits = (bytes[2] & 7) + 1;
    read.fingerprint = read_integer(&bytes[3], 4);
    read.counter = read_integer(&bytes[7], 2);
    read.longest = read_integer(&bytes[9], 2);
    if (bytes[0] >> 4 != header::version || read.code > coding::polar_3_4 ||
        read.users < 1 || read.users > codebook::max_users ||
        read.longest < packet::overhead || read.longest > max_section_bytes)
        return verdict::unsupported;
    fields = read;
    return verdict::good;
}

int lengths_bytes(int users) { return 2 * users + crc_bytes; }

std::vector<uint8_t> pack_lengths(const std::vector<int>& lengths)
{
    std::vector<uint8_t> bytes;
    for (const int length : lengths)
        append_integer(bytes, length, 2);
    append_crc(bytes);
    return bytes;
}

std::optional<std::vector<int>> parse_lengths(const std::vector<uint8_t>& bytes,
                                              const header& fields)
{
    if (fields.users < 1 || bytes.size() != size_t(lengths_bytes(fields.users)) ||
        !crc_holds(bytes.data(), bytes.size()))
        return std::nullopt;
    std::vector<int> lengths(fields.users);
    for (int user = 0; user < fields.users; user++)
        lengths[user] = read_integer(&bytes[2 * user], 2);
    if (*std::max_element(lengths.begin(), lengths.end()) != fields.longest)
        return std::nullopt;
    return lengths;
}

} // namespace gr::scma::kernel::ofdm
