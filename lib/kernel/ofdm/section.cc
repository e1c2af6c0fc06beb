// SPDX-License-Identifier: GPL-3.0-or-later
#include "section.h"
#include "fields.h"
#include "sequence.h"

namespace gr::scma::kernel::ofdm {

namespace {

constexpr int length_bytes = 2;
constexpr int sequence_bytes = 4;
static_assert(length_bytes + sequence_bytes + crc_bytes == packet::overhead);

} // namespace

void append_record(std::vector<uint8_t>& section, const packet& sent)
{
    const size_t first = section.size();
    append_integer(section, sent.bytes.size(), length_bytes);
    append_integer(section, sent.sequence, sequence_bytes);
    section.insert(section.end(), sent.bytes.begin(), sent.bytes.end());
    // With the user in the CRC, no packet can pass as another user's.
    append_crc(section, first, sent.user);
}

void scramble_section(
    uint16_t frame, int user, std::vector<uint8_t>& section, size_t first, size_t count)
{
    // Users with the same data must not send the same labels, nor frames the same peaks.
    sequence::scramble(
        509 * user + size_t(4099) * frame + first, section.data() + first, count);
}

record_reader::record_reader(int user, size_t section_length)
    : d_user(user), d_length(section_length)
{
}

record_reader::outcome
record_reader::next(const uint8_t* section, size_t arrived, packet& found)
{
    if (d_position == d_length || d_position + length_bytes > arrived)
        return outcome::wait;
    const uint8_t* record = section + d_position;
    const size_t size = read_integer(record, length_bytes) + packet::overhead;
    found = { d_user, 0, {} };
    if (d_position + size > d_length) {
        d_position = d_length; // nothing says where the next record starts
        return outcome::corrupt;
    }
    if (d_position + size > arrived)
        return outcome::wait;
    d_position += size;
    found.sequence = read_integer(record + length_bytes, sequence_bytes);
    found.bytes.assign(record + length_bytes + sequence_bytes, record + size - crc_bytes);
    return crc_holds(record, size, d_user) ? outcome::good : outcome::corrupt;
}

} // namespace gr::scma::kernel::ofdm
