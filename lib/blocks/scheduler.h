// SPDX-License-Identifier: GPL-3.0-or-later
// All that leans on the insides of GNU Radio's scheduler, for want of a public call.
// Checked against 3.10.5 and 3.10.12; look here first when a newer one misbehaves.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <optional>

namespace gr::scma::scheduler {

/*!
 * \brief Buffers larger than GNU Radio's 64 KiB, unless the user has limited the latency.
 *
 * The scheduler stores each size that it allocated as the block's largest. At the next
 * start it takes that for a user's limit, ignores the least size, and warns of the gap.
 */
class large_buffers
{
public:
    large_buffers(gr::block& owner, int output_items) : d_owner(owner)
    {
        for (int port = 0; port < owner.output_signature()->max_streams(); port++)
            owner.set_min_output_buffer(port, output_items);
    }

    //! Call from check_topology(), which runs just before the buffers are made.
    void prepare_outputs()
    {
        const auto detail = d_owner.detail();
        // After a first start this reads as set, whoever set it.
        d_limited |= !detail && d_owner.is_set_max_noutput_items();
        for (int port = 0; port < d_owner.output_signature()->max_streams(); port++) {
            const long limit = d_owner.max_output_buffer(port);
            const bool stored = detail && port < detail->noutputs() &&
                                limit == long(detail->output(port)->bufsize());
            d_limited |= limit > 0 && !stored;
            if (stored && !d_limited)
                d_owner.set_max_output_buffer(port, -1);
        }
    }

    /*!
     * Call after that. No call asks for larger inputs, but the scheduler gives them to a
     * decimator. So the block poses as one, and must restore its rate in start().
     */
    void prepare_inputs(int input_items)
    {
        if (!d_limited)
            d_owner.set_relative_rate(d_owner.output_multiple(), input_items);
    }

private:
    gr::block& d_owner;
    bool d_limited = false;
};

//! In stop(): whether the block has ended, and is not merely locked or stopped.
inline bool has_ended(const gr::block& block)
{
    return block.detail() && block.detail()->done();
}

//! A block with no stream ends only on this message, which a sender posts as it ends.
inline void tell_to_end(basic_block& block)
{
    block.post(pmt::mp("system"), pmt::cons(pmt::mp("done"), pmt::from_long(1)));
}

//! Drops such messages as the last run left unread.
inline void forget_ends(basic_block& block)
{
    while (block.delete_head_nowait(pmt::mp("system"))) {
    }
}

//! How many items an input has left, once no more will come.
std::optional<int> last_items(const gr::block& block, int port);

//! Has the scheduler call a block that is waiting, from any thread.
void wake(const gr::block& block);

struct senders {
    int count = 0, ended = 0;
};

/*!
 * \brief The connections to a message port.
 *
 * Each posts "done" on `system` as it ends, with no name. Only the sender knows of a
 * connection, so this asks every block that there is.
 */
senders senders_to(const gr::block& block, const pmt::pmt_t& port);

} // namespace gr::scma::scheduler
