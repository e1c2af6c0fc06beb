// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/downlink_format.h>

// A section is one user's part of a frame: its packets, one record each.
namespace gr::scma::kernel::ofdm {

void append_record(std::vector<uint8_t>& section, const packet& sent);

//! Scrambles, or restores, bytes `first` to `first + count` of a section.
void scramble_section(
    uint16_t frame, int user, std::vector<uint8_t>& section, size_t first, size_t count);

//! Takes the records out of a section while it arrives. Takes any bytes.
class record_reader
{
public:
    enum class outcome { good, corrupt, wait };

    record_reader(int user, size_t section_length);

    //! \param arrived how many of the section's bytes are there
    //! \param found also a corrupt packet, as it was decided; empty if its length is lost
    outcome next(const uint8_t* section, size_t arrived, packet& found);

private:
    int d_user;
    size_t d_length;
    size_t d_position = 0;
};

} // namespace gr::scma::kernel::ofdm
