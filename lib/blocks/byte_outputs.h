// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/scma/kernel/downlink_format.h>
#include <algorithm>
#include <deque>

namespace gr::scma {

//! Users' packets on their way to a block's byte streams.
class byte_outputs
{
public:
    //! \param users of each port; empty if port j is user j's
    byte_outputs(gr::block& owner, std::vector<int> users)
        : d_owner(owner), d_users(std::move(users))
    {
    }

    void set_ports(int count) { d_ports.resize(count); }

    bool is_empty() const
    {
        return std::all_of(d_ports.begin(), d_ports.end(), [](const port& one) {
            return one.bytes.empty();
        });
    }

    void add(const kernel::packet& found)
    {
        for (size_t i = 0; i < d_ports.size(); i++) {
            if (found.user != (d_users.empty() ? int(i) : d_users[i]))
                continue;
            port& out = d_ports[i];
            if (found.sequence > out.next_sequence)
                out.gaps.emplace_back(out.taken + out.bytes.size(),
                                      found.sequence - out.next_sequence);
            out.next_sequence = found.sequence + 1;
            out.bytes.insert(out.bytes.end(), found.bytes.begin(), found.bytes.end());
        }
    }

    //! Produces as much as there is room for.
    //! \param tag takes a port, a byte of this call, and the packets lost before it
    template <typename Tag>
    void write(int room, gr_vector_void_star& outputs, Tag tag)
    {
        for (size_t i = 0; i < d_ports.size(); i++) {
            auto& [bytes, gaps, taken, next_sequence] = d_ports[i];
            const size_t count = std::min<size_t>(room, bytes.size());
            for (; !gaps.empty() && gaps.front().first < taken + count; gaps.pop_front())
                tag(i, gaps.front().first - taken, gaps.front().second);
            std::copy_n(bytes.begin(), count, static_cast<uint8_t*>(outputs[i]));
            bytes.erase(bytes.begin(), bytes.begin() + count);
            taken += count;
            d_owner.produce(i, count);
        }
    }

private:
    struct port {
        std::deque<uint8_t> bytes;
        std::deque<std::pair<uint64_t, uint32_t>> gaps; // the byte after, and the packets
        uint64_t taken = 0;
        uint32_t next_sequence = 0;
    };

    gr::block& d_owner;
    const std::vector<int> d_users;
    std::vector<port> d_ports;
};

} // namespace gr::scma
