// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_decoder.h"
#include "front_end.h"
#include "loss_counter.h"
#include <mutex>

namespace gr::scma::kernel::ofdm {

//! Counts what a receiver meets, in the order of its frames.
class statistics_keeper
{
public:
    //! \param users how many to list until a frame has more
    statistics_keeper(user_set wanted, size_t users);

    void add_samples(size_t count) { d_counts.samples += count; }
    uint64_t samples() const { return d_counts.samples; }

    void add_header_error() { d_counts.header_errors++; }
    void add_unsupported() { d_counts.unsupported++; }
    void add_wrong_codebook(const header& fields);

    //! For a frame that has reached its payload.
    void start_payload(const header& fields, const frame_decoder& decoder);
    void note_quality(const link_quality& quality);
    void add_packet(const packet& found);
    void add_crc_error(int user) { d_counts.users[user].crc_errors++; }
    //! For any frame.
    void end_frame(const header& fields, const frame_decoder& decoder, bool whole);

    void publish();
    //! The only call that serves any thread.
    downlink_statistics published() const;

private:
    void list_users(size_t users);

    const user_set d_wanted;
    loss_counter d_losses;
    downlink_statistics d_counts;
    mutable std::mutex d_mutex;
    downlink_statistics d_published;
};

} // namespace gr::scma::kernel::ofdm
