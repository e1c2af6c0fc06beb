// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/link/receiver.h"

namespace gr::scma::kernel {

user_decoders::user_decoders(const frame_format& format,
                             std::function<uint32_t(int, int)> slot_of)
{
    const int users = format.blocks.size();
    for (int user = 0; user < users; user++) {
        const auto& order = format.blocks[user].interleaver;
        auto& own = slots.emplace_back(order.size());
        for (size_t sent = 0; sent < order.size(); sent++)
            own[order[sent]] = slot_of(user, sent);
    }
    user_set served = 0;
    for (int first = 0; first < users; first++) {
        if (contains(served, first))
            continue;
        const auto& code = format.blocks[first].code;
        std::vector<slot_list> sharing(users);
        user_set members = 0;
        for (int user = first; user < users; user++) {
            if (format.blocks[user].code == code) {
                sharing[user] = slots[user];
                members |= only(user);
            }
        }
        groups.push_back(
            { members, code->make_decoder(std::move(sharing), format.label_bits) });
        served |= members;
    }
}

} // namespace gr::scma::kernel
