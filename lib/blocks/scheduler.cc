// SPDX-License-Identifier: GPL-3.0-or-later
#include "scheduler.h"
#include <gnuradio/block_registry.h> // compiles only after a block's header
#include <gnuradio/buffer_reader.h>

namespace gr::scma::scheduler {

namespace {

// The registry's list of blocks is private, but an explicit instantiation may name it.
using block_list = std::map<std::string, gr::block*>;
std::pair<block_list&, gr::thread::mutex&> registered_blocks();

template <auto Blocks, auto Mutex>
struct registry_opener {
    friend std::pair<block_list&, gr::thread::mutex&> registered_blocks()
    {
        return { global_block_registry.*Blocks, global_block_registry.*Mutex };
    }
};
template struct registry_opener<&block_registry::primitive_map, &block_registry::d_mutex>;

std::vector<std::shared_ptr<gr::block>> all_blocks()
{
    std::vector<std::shared_ptr<gr::block>> all;
    const auto [blocks, mutex] = registered_blocks();
    const gr::thread::scoped_lock lock(mutex);
    all.reserve(blocks.size());
    for (const auto& [name, block] : blocks)
        if (auto owner = block->weak_from_this().lock())
            all.emplace_back(std::move(owner), block);
    return all;
}

} // namespace

std::optional<int> last_items(const gr::block& block, int port)
{
    const auto input = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*input->mutex());
    return input->done() ? std::optional(input->items_available()) : std::nullopt;
}

void wake(const gr::block& block)
{
    global_block_registry.notify_blk(block.symbol_name());
}

senders senders_to(const gr::block& block, const pmt::pmt_t& port)
{
    senders found;
    const auto target = pmt::cons(block.alias_pmt(), port);
    for (const auto& other : all_blocks()) {
        const auto ports = other->message_ports_out();
        for (size_t i = 0; i < pmt::length(ports); i++) {
            if (!pmt::list_has(other->message_subscribers(pmt::vector_ref(ports, i)),
                               target))
                continue;
            found.count++;
            found.ended += other->detail() && (has_ended(*other) || other->finished());
        }
    }
    return found;
}

} // namespace gr::scma::scheduler
