// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/codebook.h>
#include <bitset>

namespace gr::scma::kernel {

constexpr bool contains(user_set users, int user) { return users >> user & 1; }
constexpr user_set only(int user) { return user_set(1) << user; }
inline int count_of(user_set users) { return std::bitset<64>(users).count(); }

//! Calls `visit` with each user in the set, in rising order.
template <typename Visit>
void for_each_user(user_set users, Visit visit)
{
    for (int user = 0; users != 0; user++, users >>= 1)
        if (users & 1)
            visit(user);
}

} // namespace gr::scma::kernel
