// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/downlink_format.h>
#include <condition_variable>
#include <deque>
#include <functional>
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
     * \param between called ten times a second meanwhile, with no lock held
     * \return false if there was none in time, or if a pause has lasted too long
     * \throws std::invalid_argument after close(), as push_or_drop() does
     */
    bool push(packet sent,
              std::optional<double> timeout,
              const std::function<void()>& between);

    //! For bytes that are already taken from their source.
    void push_beyond_capacity(packet sent);

    //! \return 0, or if there was no room, how many of its packets this user has lost
    uint64_t push_or_drop(packet sent);

    //! The bytes that each user's first packet takes in a frame, or 0.
    std::vector<int> first_sizes() const;

    //! The packets for one frame. \param rooms for each user, with the overhead
    std::vector<packet> take(const std::vector<size_t>& rooms);

    void close();
    bool closed() const;
    [[noreturn]] static void refuse_late();

    //! While nothing takes packets: nobody waits past `patience` from now.
    void pause(std::chrono::seconds patience);
    void resume();

    std::vector<counts> statistics() const;

private:
    using clock = std::chrono::steady_clock;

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
    clock::time_point d_waiting_ends = clock::time_point::max();
};

} // namespace gr::scma::kernel::ofdm
