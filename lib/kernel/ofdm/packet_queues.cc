// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_queues.h"
#include "kernel/refuse.h"
#include <algorithm>

namespace gr::scma::kernel::ofdm {

namespace {

size_t record_size(const packet& sent) { return sent.bytes.size() + packet::overhead; }

} // namespace

packet_queues::packet_queues(int users, int capacity)
    : d_capacity(capacity), d_users(users)
{
    if (capacity < 1 || capacity > max_capacity)
        refuse("queue_size is ", capacity, "; it must be from 1 to ", max_capacity);
}

void packet_queues::refuse_late()
{
    refuse("a packet came after finish(); it must come before");
}

bool packet_queues::try_push(packet& sent)
{
    if (d_closed)
        refuse_late();
    auto& queue = d_users.at(sent.user);
    if (queue.waiting.size() == d_capacity)
        return false;
    sent.sequence = queue.next_sequence++;
    queue.waiting.push_back(std::move(sent));
    return true;
}

bool packet_queues::push(packet sent, std::optional<double> timeout)
{
    if (timeout && !(*timeout >= 0))
        refuse("timeout is ", *timeout, "; it must be 0 or more");
    constexpr double for_ever = 1e9; // more would overflow the clock
    const std::chrono::duration<double> patience(
        std::min(timeout.value_or(for_ever), for_ever));
    const auto& waiting = d_users.at(sent.user).waiting;
    std::unique_lock lock(d_mutex);
    d_changed.wait_for(lock, patience, [&] {
        return waiting.size() < d_capacity || d_closed || !d_may_wait;
    });
    return try_push(sent);
}

uint64_t packet_queues::push_or_drop(packet sent)
{
    const std::lock_guard lock(d_mutex);
    auto& queue = d_users.at(sent.user);
    if (try_push(sent))
        return 0;
    queue.next_sequence++;
    return ++queue.counted.dropped;
}

std::vector<packet> packet_queues::take(size_t bytes)
{
    std::vector<packet> taken;
    const std::lock_guard lock(d_mutex);
    for (const auto& queue : d_users)
        if (!queue.waiting.empty())
            bytes = std::max(bytes, record_size(queue.waiting.front()));
    for (auto& [waiting, next_sequence, counted] : d_users) {
        size_t room = bytes;
        for (; !waiting.empty() && record_size(waiting.front()) <= room;
             waiting.pop_front()) {
            room -= record_size(waiting.front());
            counted.packets++;
            counted.bytes += waiting.front().bytes.size();
            taken.push_back(std::move(waiting.front()));
        }
    }
    if (!taken.empty())
        d_changed.notify_all();
    return taken;
}

void packet_queues::close()
{
    const std::lock_guard lock(d_mutex);
    d_closed = true;
    d_changed.notify_all();
}

bool packet_queues::closed() const
{
    const std::lock_guard lock(d_mutex);
    return d_closed;
}

void packet_queues::allow_waiting(bool allowed)
{
    const std::lock_guard lock(d_mutex);
    d_may_wait = allowed;
    d_changed.notify_all();
}

std::vector<packet_queues::counts> packet_queues::statistics() const
{
    std::vector<counts> all;
    const std::lock_guard lock(d_mutex);
    for (const auto& queue : d_users) {
        all.push_back(queue.counted);
        all.back().queued = queue.waiting.size();
    }
    return all;
}

} // namespace gr::scma::kernel::ofdm
