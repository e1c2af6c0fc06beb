// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "header.h"
#include <array>

namespace gr::scma::kernel::ofdm {

//! Works out what was sent and never arrived, from the numbers in what did.
class loss_counter
{
public:
    //! \return the frames missed since the one before
    uint64_t start_frame(const header& fields, const contents& parts);

    //! \return false for a packet that has arrived before, in a frame that was cut
    bool add_packet(const packet& found);

    void end_frame(bool whole);

    //! Up to the latest frame that has ended, or in version 1 up to the latest packet.
    uint64_t lost(int user) const { return d_users[user].lost; }

private:
    struct user_state {
        uint64_t sent = 0, arrived = 0, lost = 0;
        uint32_t count = 0; // in the latest header
        std::optional<uint32_t> next_sequence;
        std::vector<uint32_t> in_frame; // the numbers that have arrived
    };

    std::array<user_state, codebook::max_users> d_users;
    std::optional<uint16_t> d_counter;
    int d_version = 0;
    bool d_was_cut = false, d_is_repeat = false;
};

} // namespace gr::scma::kernel::ofdm
