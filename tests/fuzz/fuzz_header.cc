// SPDX-License-Identifier: GPL-3.0-or-later
// Any bytes into the frame header's parsers. What they accept must be in range and pack
// back.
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

//! A fuzzer would never guess a CRC, so most inputs are packed from any values at all.
std::vector<uint8_t> header_bytes(FuzzedDataProvider& input)
{
    if (input.ConsumeBool())
        return input.ConsumeBytes<uint8_t>(
            input.ConsumeIntegralInRange(0, 2 * header::bytes));
    header any;
    any.code = static_cast<coding>(input.ConsumeIntegral<uint8_t>());
    any.users = input.ConsumeIntegral<uint8_t>();
    any.resources = input.ConsumeIntegral<uint8_t>();
    any.bits = input.ConsumeIntegral<uint8_t>();
    any.fingerprint = input.ConsumeIntegral<uint32_t>();
    any.counter = input.ConsumeIntegral<uint16_t>();
    any.longest = input.ConsumeIntegral<uint16_t>();
    return pack_header(any);
}

std::vector<uint8_t> length_bytes(FuzzedDataProvider& input, int users)
{
    if (input.ConsumeBool())
        return input.ConsumeRemainingBytes<uint8_t>();
    std::vector<int> any(users);
    for (int& length : any)
        length = input.ConsumeIntegral<uint16_t>();
    return pack_lengths(any);
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    FuzzedDataProvider input(data, size);
    const auto bytes = header_bytes(input);
    header fields;
    if (parse_header(bytes, fields) != verdict::good)
        return 0;
    require(pack_header(fields) == bytes);
    require(fields.code <= coding::polar_3_4 && fields.longest <= max_section_bytes);
    require(fields.users >= 1 && fields.users <= codebook::max_users);

    if (const auto lengths = parse_lengths(length_bytes(input, fields.users), fields)) {
        require(lengths->size() == static_cast<size_t>(fields.users));
        for (const int length : *lengths)
            require(length >= 0 && length <= fields.longest);
    }
    return 0;
}
