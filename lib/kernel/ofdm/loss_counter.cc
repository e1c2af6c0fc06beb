// SPDX-License-Identifier: GPL-3.0-or-later
#include "loss_counter.h"
#include <algorithm>

namespace gr::scma::kernel::ofdm {

namespace {

/*
 * How far a count of so many bits has moved on; empty if it has started anew. A wrap and
 * a new start look alike, so only a short step is believed across the wrap.
 */
std::optional<uint32_t> step(uint32_t before, uint32_t now, int bits)
{
    const uint64_t range = uint64_t(1) << bits;
    const uint32_t ahead = (now - before) & (range - 1);
    return ahead <= range / (now < before ? 16 : 2) ? std::optional(ahead) : std::nullopt;
}

} // namespace

uint64_t loss_counter::start_frame(const header& fields, const contents& parts)
{
    bool counts_fell = false;
    for (size_t user = 0; user < parts.sent.size(); user++) {
        const auto more =
            step(d_users[user].count, parts.sent[user], contents::count_bits);
        counts_fell |= d_counter && !more;
    }
    d_version = fields.version;

    const auto missed =
        d_counter ? step(uint16_t(*d_counter + 1), fields.counter, 16) : 0;
    d_counter = fields.counter;
    // After a very long silence the frame counter is anywhere, but the counts still hold.
    constexpr int early_frames = 4096;
    const bool restarted = counts_fell || (!missed && fields.counter < early_frames);
    for (size_t user = 0; user < d_users.size(); user++) {
        auto& state = d_users[user];
        if (restarted)
            state.count = 0;
        if (user < parts.sent.size()) {
            state.sent += (parts.sent[user] - state.count) % (1u << contents::count_bits);
            state.count = parts.sent[user];
        }
    }
    return counts_fell ? 0 : missed.value_or(0);
}

void loss_counter::add_packet(const packet& found)
{
    auto& state = d_users[found.user];
    state.arrived++;
    if (d_version == 1) {
        const auto gap =
            step(state.next_sequence.value_or(found.sequence), found.sequence, 32);
        state.sent += 1 + gap.value_or(0);
        state.lost += gap.value_or(0);
        state.next_sequence = found.sequence + 1;
    }
}

void loss_counter::end_frame()
{
    for (auto& state : d_users) {
        // A program that numbers its own packets may use one number for many.
        state.sent = std::max(state.sent, state.arrived);
        state.lost = state.sent - state.arrived;
    }
}

} // namespace gr::scma::kernel::ofdm
