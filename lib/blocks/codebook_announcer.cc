// SPDX-License-Identifier: GPL-3.0-or-later
#include "codebook_announcer.h"
#include "codebook_follower.h"
#include "scheduler.h"
#include <gnuradio/block_registry.h>
#include <atomic>

namespace gr::scma {
namespace {

/*
 * A block with no stream never ends by itself, and top_block::wait would wait for it. The
 * function returned ends the designer when it has been called once for each follower.
 */
std::function<void()> end_after(size_t followers, std::weak_ptr<basic_block> designer)
{
    const auto running = std::make_shared<std::atomic<size_t>>(followers);
    return [running, designer] {
        const auto block = designer.lock();
        if (--*running == 0 && block)
            scheduler::tell_to_end(*block);
    };
}

} // namespace

codebook_announcer::codebook_announcer(const basic_block_sptr& designer)
    : d_designer(designer)
{
}

void codebook_announcer::start()
{
    const basic_block_sptr designer(d_designer);
    scheduler::forget_ends(*designer);

    const std::lock_guard lock(d_mutex);
    d_followers.clear();
    d_listeners.clear();
    std::vector<codebook_follower*> followers;
    for (auto rest = designer->message_subscribers(codebook_message::key());
         pmt::is_pair(rest);
         rest = pmt::cdr(rest)) {
        const auto block = global_block_registry.block_lookup(pmt::caar(rest));
        const auto port = pmt::cdar(rest);
        const auto follower = std::dynamic_pointer_cast<codebook_follower>(block);
        if (follower && pmt::eq(port, codebook_message::key())) {
            d_followers.push_back(follower);
            followers.push_back(follower.get());
        } else {
            d_listeners.push_back({ block, port });
        }
    }
    codebook_follower::start_together(
        followers, this, end_after(followers.size(), designer));
}

void codebook_announcer::announce(const kernel::codebook::sptr& cb)
{
    const std::lock_guard lock(d_mutex);
    std::vector<std::shared_ptr<codebook_follower>> kept_alive;
    std::vector<codebook_follower*> followers;
    for (const auto& weak : d_followers) {
        if (const auto follower = weak.lock()) {
            kept_alive.push_back(follower);
            followers.push_back(follower.get());
        }
    }
    codebook_message message{ cb, std::nullopt };
    if (!followers.empty())
        message.index = codebook_follower::change_together(followers, cb);
    for (const auto& listener : d_listeners)
        if (const auto block = listener.block.lock())
            block->post(listener.port, message.to_pmt());
}

} // namespace gr::scma
