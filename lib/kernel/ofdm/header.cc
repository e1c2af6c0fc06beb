// SPDX-License-Identifier: GPL-3.0-or-later
#include "header.h"
#include "fields.h"
#include "payload_codes.h"
#include <algorithm>

namespace gr::scma::kernel::ofdm {

namespace {

constexpr int test_flag = 1 << 15;
constexpr int length_bytes = 2, count_bytes = contents::count_bits / 8, share_bytes = 3;

int bytes_a_user(const header& fields)
{
    return length_bytes + (fields.version > 1) * count_bytes +
           fields.has_layers() * share_bytes;
}

bool is_supported(const header& fields)
{
    if (fields.users < 1 || fields.users > codebook::max_users ||
        fields.length > max_section_bytes)
        return false;
    if (fields.version == 1)
        return fields.code <= coding::polar_3_4 && fields.length >= packet::overhead &&
               !fields.test;
    return fields.version == 2 && fields.length >= 1 &&
           (is_known(fields.code) || fields.code == coding::planned);
}

} // namespace

std::vector<uint8_t> pack_header(const header& fields)
{
    std::vector<uint8_t> bytes;
    bytes.push_back(fields.version << 4 | static_cast<int>(fields.code));
    bytes.push_back(fields.users);
    bytes.push_back((fields.resources - 1) << 3 | (fields.bits - 1));
    append_integer(bytes, fields.fingerprint, 4);
    append_integer(bytes, fields.counter, 2);
    append_integer(bytes, fields.test * test_flag | fields.length, 2);
    append_crc(bytes);
    return bytes;
}

verdict parse_header(const std::vector<uint8_t>& bytes, header& fields)
{
    if (bytes.size() != header::bytes || !crc_holds(bytes.data(), bytes.size()))
        return verdict::corrupt;
    header read;
    read.version = bytes[0] >> 4;
    read.code = static_cast<coding>(bytes[0] & 15);
    read.users = bytes[1];
    read.resources = (bytes[2] >> 3) + 1;
    read.bits = (bytes[2] & 7) + 1;
    read.fingerprint = read_integer(&bytes[3], 4);
    read.counter = read_integer(&bytes[7], 2);
    read.length = read_integer(&bytes[9], 2) & ~test_flag;
    read.test = read_integer(&bytes[9], 2) & test_flag;
    if (!is_supported(read))
        return verdict::unsupported;
    fields = read;
    return verdict::good;
}

int contents_bytes(const header& fields)
{
    return bytes_a_user(fields) * fields.users + crc_bytes;
}

std::vector<uint8_t> pack_contents(const contents& parts, const header& fields)
{
    std::vector<uint8_t> bytes;
    for (int user = 0; user < fields.users; user++) {
        append_integer(bytes, parts.lengths[user], length_bytes);
        if (fields.version > 1)
            append_integer(bytes, parts.sent[user], count_bytes);
        if (fields.has_layers()) {
            const auto& share = parts.shares[user];
            append_integer(bytes,
                           share.place << 20 | share.attenuation << 8 | share.bytes,
                           share_bytes);
        }
    }
    append_crc(bytes);
    return bytes;
}

std::optional<contents> parse_contents(const std::vector<uint8_t>& bytes,
                                       const header& fields)
{
    if (fields.users < 1 || bytes.size() != size_t(contents_bytes(fields)) ||
        !crc_holds(bytes.data(), bytes.size()))
        return std::nullopt;
    contents parts;
    for (int user = 0; user < fields.users; user++) {
        const uint8_t* own = &bytes[user * bytes_a_user(fields)];
        parts.lengths.push_back(read_integer(own, length_bytes));
        if (fields.version > 1)
            parts.sent.push_back(read_integer(own + length_bytes, count_bytes));
        if (fields.has_layers()) {
            const int share = read_integer(own + length_bytes + count_bytes, share_bytes);
            parts.shares.push_back({ share >> 20, share >> 8 & 0xfff, share & 0xff });
        }
    }
    const int longest = *std::max_element(parts.lengths.begin(), parts.lengths.end());
    if (fields.version == 1 ? longest != fields.length : longest > max_section_bytes)
        return std::nullopt;
    return parts;
}

} // namespace gr::scma::kernel::ofdm
