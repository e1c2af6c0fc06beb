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
    if (queue.waiting.size() >= d_capacity)
        return false;
    sent.sequence = queue.next_sequence++;
    queue.waiting.push_back(std::move(sent));
    return true;
}

bool packet_queues::push(packet sent,
                         std::optional<double> timeout,
                         const std::function<void()>& between)
{
    if (timeout && !(*timeout >= 0))
        refuse("timeout is ", *timeout, "; it must be 0 or more");
    constexpr double for_ever = 1e9; // more would overflow the clock
    const auto due =
        clock::now() +
        std::chrono::duration_cast<clock::duration>(std::chrono::duration<double>(
            std::min(timeout.value_or(for_ever), for_ever)));
    const auto& waiting = d_users.at(sent.user).waiting;
    std::unique_lock lock(d_mutex);
    while (waiting.size() >= d_capacity && !d_closed &&
           clock::now() < std::min(due, d_waiting_ends)) {
        const auto next_call = clock::now() + std::chrono::milliseconds(100);
        d_changed.wait_until(lock, std::min({ due, d_waiting_ends, next_call }));
        lock.unlock();
        between();
        lock.lock();
    }
    return try_push(sent);
}

void packet_queues::push_beyond_capacity(packet sent)
{
    const std::lock_guard lock(d_mutex);
    auto& queue = d_users.at(sent.user);
    sent.sequence = queue.next_sequence++;
    queue.waiting.push_back(std::move(sent));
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

std::vector<int> packet_queues::first_sizes() const
{
    std::vector<int> sizes;
    const std::lock_guard lock(d_mutex);
    for (const auto& queue : d_users)
        sizes.push_back(queue.waiting.empty() ? 0 : record_size(queue.waiting.front()));
    return sizes;
}

std::vector<packet> packet_queues::take(const std::vector<size_t>& rooms)
{
    std::vector<packet> taken;
    const std::lock_guard lock(d_mutex);
    auto next_room = rooms.begin();
    for (auto& [waiting, next_sequence, counted] : d_users) {
        size_t room = *next_room++;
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

void packet_queues::pause(std::chrono::seconds patience)
{
    const std::lock_guard lock(d_mutex);
    d_waiting_ends = clock::now() + patience;
    d_changed.notify_all();
}

void packet_queues::resume()
{
    const std::lock_guard lock(d_mutex);
    d_waiting_ends = clock::time_point::max();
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
