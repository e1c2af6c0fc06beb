// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <boost/crc.hpp>
#include <cstdint>
#include <vector>

// Integers and checksums as they go on the air.
namespace gr::scma::kernel::ofdm {

constexpr int crc_bytes = 4;

//! Most significant byte first.
inline void append_integer(std::vector<uint8_t>& bytes, uint32_t value, int width)
{
    while (width--)
        bytes.push_back(value >> 8 * width);
}

inline uint32_t read_integer(const uint8_t* bytes, int width)
{
    uint32_t value = 0;
    while (width--)
        value = value << 8 | *bytes++;
    return value;
}

inline uint32_t crc32(const uint8_t* bytes, size_t count)
{
    boost::crc_32_type crc;
    crc.process_bytes(bytes, count);
    return crc.checksum();
}

//! Appends the CRC of the bytes from `first` on, plus `mask` modulo 2.
inline void append_crc(std::vector<uint8_t>& bytes, size_t first = 0, uint32_t mask = 0)
{
    append_integer(
        bytes, crc32(bytes.data() + first, bytes.size() - first) ^ mask, crc_bytes);
}

//! \param count at least crc_bytes: the bytes and their CRC
inline bool crc_holds(const uint8_t* bytes, size_t count, uint32_t mask = 0)
{
    count -= crc_bytes;
    return (crc32(bytes, count) ^ mask) == read_integer(bytes + count, crc_bytes);
}

} // namespace gr::scma::kernel::ofdm
