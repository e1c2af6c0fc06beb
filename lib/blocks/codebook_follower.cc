// SPDX-License-Identifier: GPL-3.0-or-later
#include "codebook_follower.h"
#include "scheduler.h"
#include "stream_helpers.h"
#include "warn.h"
#include <algorithm>
#include <utility>

namespace gr::scma {
namespace {

// Only a block that has stalled, or a sender of far indices, gets this far behind.
constexpr size_t max_changes = 1024;

std::string shape_of(const kernel::codebook& cb)
{
    return fmt::format(
        "{} users, {} resources and size {}", cb.users(), cb.resources(), cb.size());
}

template <typename Action>
void log_refusal(const gr::block& owner, const char* what, Action action)
{
    try {
        action();
    } catch (const std::exception& error) {
        warn(gr::logger(owner.alias()), "dropped a codebook ", what, ": ", error.what());
    }
}

} // namespace

codebook_follower::codebook_follower(gr::block& owner, codebook_sptr cb)
    : d_owner(owner), d_initial(cb), d_current(std::move(cb))
{
    owner.message_port_register_in(codebook_message::key());
    owner.set_msg_handler(codebook_message::key(), [this](const pmt::pmt_t& message) {
        log_refusal(
            d_owner, "message", [&] { change(codebook_message::from_pmt(message)); });
    });
}

uint64_t codebook_follower::change_together(std::vector<codebook_follower*> followers,
                                            const codebook_sptr& cb)
{
    for (const auto* follower : followers)
        follower->check_fits(cb);
    // One order of locking, in case two designers share followers.
    std::sort(followers.begin(), followers.end());
    std::vector<std::unique_lock<std::mutex>> locks;
    uint64_t index = 0;
    for (auto* follower : followers) {
        locks.emplace_back(follower->d_mutex);
        index = std::max(index, follower->d_claimed);
    }
    for (auto* follower : followers)
        if (!follower->d_led_by_tags)
            follower->schedule(index, cb);
    return index;
}

void codebook_follower::start_together(const std::vector<codebook_follower*>& followers,
                                       const void* leader,
                                       const std::function<void()>& on_done)
{
    // Their own start() may come before or after this, and both orders must agree.
    for (auto* follower : followers) {
        follower->start_following();
        const std::lock_guard lock(follower->d_mutex);
        follower->d_on_done[leader] = on_done;
    }
}

codebook_follower::codebook_sptr codebook_follower::latest_codebook() const
{
    const std::lock_guard lock(d_mutex);
    return d_changes.empty() ? d_current : d_changes.back().cb;
}

void codebook_follower::change(const codebook_message& request)
{
    check_fits(request.cb);
    const std::lock_guard lock(d_mutex);
    if (!(request.index && d_led_by_tags))
        schedule(std::max(request.index.value_or(0), d_claimed), request.cb);
}

void codebook_follower::follow_tag(const pmt::pmt_t& value)
{
    log_refusal(d_owner, "tag", [&] {
        const auto cb = codebook_message::from_pmt(value).cb;
        check_fits(cb);
        const std::lock_guard lock(d_mutex);
        d_led_by_tags = true;
        d_changes.clear();
        make_current(cb);
    });
}

codebook_follower::run codebook_follower::claim(int wanted)
{
    const std::lock_guard lock(d_mutex);
    for (; !d_changes.empty(); d_changes.pop_front()) {
        const auto& next = d_changes.front();
        if (next.index > d_claimed) {
            wanted = std::min<uint64_t>(wanted, next.index - d_claimed);
            break;
        }
        make_current(next.cb);
    }
    d_claimed += wanted;
    return { d_current, wanted };
}

void codebook_follower::start_following()
{
    // Each start, and each unlock, empties the buffers and counts from zero again.
    const std::lock_guard lock(d_mutex);
    d_claimed = 0;
    d_led_by_tags = false;
    if (!d_changes.empty())
        make_current(d_changes.back().cb);
    d_changes.clear();
}

void codebook_follower::stop_following()
{
    if (!scheduler::has_ended(d_owner))
        return;
    std::unique_lock lock(d_mutex);
    const auto on_done = std::exchange(d_on_done, {});
    lock.unlock();
    for (const auto& [leader, tell] : on_done)
        tell();
}

void codebook_follower::check_fits(const codebook_sptr& cb) const
{
    require_codebook(cb);
    if (d_initial->is_listable())
        cb->require_listable();
    if (cb->users() != d_initial->users() || cb->resources() != d_initial->resources() ||
        cb->size() != d_initial->size())
        refuse("cb has ",
               shape_of(*cb),
               "; it must keep the block's ",
               shape_of(*d_initial));
}

void codebook_follower::schedule(uint64_t index, const codebook_sptr& cb)
{
    while (!d_changes.empty() && d_changes.back().index >= index)
        d_changes.pop_back();
    if (d_changes.size() == max_changes)
        d_changes.pop_front();
    d_changes.push_back({ index, cb });
}

void codebook_follower::make_current(const codebook_sptr& cb)
{
    // Work tells a change by the pointer, so equal values keep the old one.
    if (cb->codewords() != d_current->codewords())
        d_current = cb;
}

} // namespace gr::scma
