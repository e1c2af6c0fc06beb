// SPDX-License-Identifier: GPL-3.0-or-later
// The messages of both downlink blocks.
#pragma once

#include "kernel/ofdm/snr_report.h"
#include <gnuradio/scma/kernel/downlink_receiver.h>
#include <pmt/pmt.h>

namespace gr::scma {

using entries = std::vector<std::pair<const char*, pmt::pmt_t>>;

pmt::pmt_t dict_of(const entries& all);

//! What `to_pmt` makes of each item.
template <typename Item, typename ToPmt>
pmt::pmt_t list_of(const std::vector<Item>& items, ToPmt to_pmt)
{
    auto list = pmt::make_vector(items.size(), pmt::PMT_NIL);
    for (size_t i = 0; i < items.size(); i++)
        pmt::vector_set(list, i, to_pmt(items[i]));
    return list;
}

//! One count of each user.
template <typename Counts>
pmt::pmt_t list_of(const std::vector<Counts>& users, uint64_t Counts::*count)
{
    return list_of(users,
                   [&](const Counts& one) { return pmt::from_uint64(one.*count); });
}

//! Nil unless it is finite, since JSON has nothing else.
pmt::pmt_t if_finite(double value);

//! Such as "polar 1/2", "uncoded" or the plan's own name.
std::string link_name(kernel::coding code, const std::string& plan_name);

pmt::pmt_t to_pmt(const kernel::downlink_statistics& all, uint64_t overflows);
pmt::pmt_t to_pdu(const kernel::received_packet& found);
pmt::pmt_t to_pdu(const kernel::channel_estimate& channel);
pmt::pmt_t to_pdu(const kernel::ofdm::snr_report& report);

//! These throw std::invalid_argument, saying what is wrong with the message.
kernel::packet packet_in(const pmt::pmt_t& message);
kernel::ofdm::snr_report report_in(const pmt::pmt_t& message);

//! Whether a count has passed 1, 10, 100 and so on: a lasting fault cannot flood the log.
bool worth_logging(uint64_t before, uint64_t now);

} // namespace gr::scma
