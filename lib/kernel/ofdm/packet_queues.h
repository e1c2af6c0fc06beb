// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/downlink_format.h>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>

namespace gr::scma::kernel::ofdm {

//! A bounded queue for each user, which numbers the packets. For any thread.
class packet_queues
{
public:
    static constexpr int max_capacity = 1 << 20;

    struct counts {
        uint64_t packets = 0, bytes = 0, queued = 0, dropped = 0;
    };

    packet_queues(int users, int capacity);

    /*!
     * \brief Waits for room, for ever if there is no timeout.
     * \return false if there was none in time, or if waiting is off
     * \throws std::invalid_argument after close(), as push_or_drop() does
     */
    bool push(packet sent, std::optional<double> timeout);

    //! \return 0, or if there was no room, how many of its packets this user has lost
    uint64_t push_or_drop(packet sent);

    /*!
     * \brief The packets for one frame: each user's first, and more while they fit.
     * \param bytes for each user, with the overhead; more if a first packet needs more
     */
    std::vector<packet> take(size_t bytes);

    void close();
    bool closed() const;
    [[noreturn]] static void refuse_late();

    //! Waiting is on at first. Turning it off releases those who wait.
    void allow_waiting(bool allowed);

    std::vector<counts> statistics() const;

private:
    struct user_queue {
        std::deque<packet> waiting;
        uint32_t next_sequence = 0;
        counts counted;
    };

    bool try_push(packet& sent);

    size_t d_capacity;
    mutable std::mutex d_mutex;
    std::condition_variable d_changed;
    std::vector<user_queue> d_users;
    bool d_closed = false;
    bool d_may_wait = true;
};

} // namespace gr::scma::kernel::ofdm
