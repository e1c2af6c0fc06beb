// SPDX-License-Identifier: GPL-3.0-or-later
// Any bytes into the frame header's parsers. What they accept must be in range and pack
// back.
#include "kernel/ofdm/fields.h"
#include "kernel/ofdm/header.h"
#include <gnuradio/scma/kernel/codebook.h>
#include <fuzzer/FuzzedDataProvider.h>
#include <cstdlib>

using namespace gr::scma::kernel;
using namespace gr::scma::kernel::ofdm;

namespace {

void require(bool holds)
{
    if (!holds)
        std::abort();
}

//! A fuzzer would never guess a CRC, so half the inputs get the right one.
std::vector<uint8_t> bytes_for(FuzzedDataProvider& input, int size)
{
    if (input.ConsumeBool())
        return input.ConsumeBytes<uint8_t>(input.ConsumeIntegralInRange(0, 2 * size));
    auto bytes = input.ConsumeBytes<uint8_t>(size - crc_bytes);
    bytes.resize(size - crc_bytes);
    append_crc(bytes);
    return bytes;
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    FuzzedDataProvider input(data, size);
    const auto bytes = bytes_for(input, header::bytes);
    header fields;
    if (parse_header(bytes, fields) != verdict::good)
        return 0;
    require(pack_header(fields) == bytes);
    require(fields.length <= max_section_bytes);
    require(fields.users >= 1 && fields.users <= codebook::max_users);

    const auto more = bytes_for(input, contents_bytes(fields));
    if (const auto parts = parse_contents(more, fields)) {
        require(pack_contents(*parts, fields) == more);
        require(parts->lengths.size() == static_cast<size_t>(fields.users));
        for (const int length : parts->lengths)
            require(length >= 0 && length <= max_section_bytes);
    }
    return 0;
}
