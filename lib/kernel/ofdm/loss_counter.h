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

    void add_packet(const packet& found);
    void end_frame();

    //! Up to the latest frame that has ended, or in version 1 up to the latest packet.
    uint64_t lost(int user) const { return d_users[user].lost; }

private:
    struct user_state {
        uint64_t sent = 0, arrived = 0, lost = 0;
        uint32_t count = 0; // in the latest header
        std::optional<uint32_t> next_sequence;
    };

    std::array<user_state, codebook::max_users> d_users;
    std::optional<uint16_t> d_counter;
    int d_version = 0;
};

} // namespace gr::scma::kernel::ofdm
