// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/polar_link.h>
#include <algorithm>
#include <bitset>

namespace gr::scma::kernel::polar {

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

//! The codebook with all other users silent. Its tables are smaller, too.
inline codebook::sptr restricted_to(user_set users, const codebook& cb)
{
    auto values = cb.codewords();
    const size_t per_user = cb.resources() * cb.size();
    for (int user = 0; user < cb.users(); user++)
        if (!contains(users, user))
            std::fill_n(&values[user * per_user], per_user, 0.0);
    return codebook::make(cb.users(), cb.resources(), cb.size(), std::move(values));
}

} // namespace gr::scma::kernel::polar
