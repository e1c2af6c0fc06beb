// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>
#include <initializer_list>
#include <vector>

// What both downlink blocks use to report.
namespace gr::scma {

inline pmt::pmt_t
dict_of(std::initializer_list<std::pair<const char*, pmt::pmt_t>> entries)
{
    auto dict = pmt::make_dict();
    for (auto entry = std::rbegin(entries); entry != std::rend(entries); ++entry)
        dict = pmt::dict_add(dict, pmt::mp(entry->first), entry->second);
    return dict;
}

//! One count of each user.
template <typename Counts>
pmt::pmt_t list_of(const std::vector<Counts>& users, uint64_t Counts::*count)
{
    auto list = pmt::make_vector(users.size(), pmt::PMT_NIL);
    for (size_t user = 0; user < users.size(); user++)
        pmt::vector_set(list, user, pmt::from_uint64(users[user].*count));
    return list;
}

//! Whether a count has passed 1, 10, 100 and so on: a lasting fault cannot flood the log.
inline bool worth_logging(uint64_t before, uint64_t now)
{
    uint64_t mark = 1;
    while (mark <= before)
        mark *= 10;
    return now >= mark;
}

} // namespace gr::scma
