// SPDX-License-Identifier: GPL-3.0-or-later
#include "statistics_keeper.h"
#include "kernel/user_set.h"
#include <algorithm>

namespace gr::scma::kernel::ofdm {

statistics_keeper::statistics_keeper(user_set wanted, size_t users) : d_wanted(wanted)
{
    list_users(users);
    d_published = d_counts;
}

void statistics_keeper::add_wrong_codebook(const header& fields)
{
    d_counts.wrong_codebook++;
    d_counts.sender_codebook = {
        fields.fingerprint, fields.users, fields.resources, 1 << fields.bits
    };
}

void statistics_keeper::start_payload(const header& fields, const frame_decoder& decoder)
{
    list_users(fields.users);
    d_counts.frames++;
    d_counts.frames_missed += d_losses.start_frame(fields, decoder.parts());
    auto& link = d_counts.latest.emplace(downlink_statistics::link{});
    link.code = fields.code;
    link.frame_version = fields.version;
    link.bits_per_resource = decoder.rates();
    if (const auto& plan = decoder.plan())
        link.name = plan->name();
}

void statistics_keeper::note_quality(const link_quality& quality)
{
    auto& link = *d_counts.latest;
    link.snr_db = quality.snr_db;
    link.level_db = quality.level_db;
    link.frequency_offset = quality.frequency_offset;
    link.clock_offset_ppm = quality.clock_offset_ppm;
    link.inverted = quality.inverted;
    link.antenna_snr_db = quality.antenna_snr_db;
}

void statistics_keeper::add_packet(const packet& found)
{
    d_losses.add_packet(found);
    d_counts.users[found.user].packets++;
    d_counts.users[found.user].bytes += found.bytes.size();
}

void statistics_keeper::end_frame(const header& fields,
                                  const frame_decoder& decoder,
                                  bool whole)
{
    if (decoder.reached() == frame_decoder::stage::corrupt)
        d_counts.header_errors++;
    else if (!whole)
        d_counts.frames_cut++;
    if (decoder.reached() != frame_decoder::stage::payload)
        return;
    d_losses.end_frame();
    if (!fields.test)
        return;
    const auto more = decoder.test_result();
    d_counts.test_rounds += decoder.rounds();
    d_counts.test_frames++;
    for (size_t user = 0; user < more.size(); user++)
        d_counts.tests[user] += more[user];
}

void statistics_keeper::publish()
{
    for (size_t user = 0; user < d_counts.users.size(); user++)
        if (contains(d_wanted, user))
            d_counts.users[user].lost = d_losses.lost(user);
    const std::lock_guard lock(d_mutex);
    d_published = d_counts;
}

downlink_statistics statistics_keeper::published() const
{
    const std::lock_guard lock(d_mutex);
    return d_published;
}

void statistics_keeper::list_users(size_t users)
{
    d_counts.users.resize(std::max(users, d_counts.users.size()));
    d_counts.tests.resize(d_counts.users.size());
}

} // namespace gr::scma::kernel::ofdm
