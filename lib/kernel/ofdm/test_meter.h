// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "payload_code.h"
#include <gnuradio/scma/kernel/downlink_receiver.h>

namespace gr::scma::kernel::ofdm {

test_counts& operator+=(test_counts& total, const test_counts& more);

//! Compares a test frame, block by block, with what it is known to hold.
class test_meter
{
public:
    struct sent_blocks {
        std::vector<cfloat> cells;
        std::vector<uint8_t> labels;
    };

    void start(const payload_code& coder, uint16_t counter, const payload& frame);

    //! Any thread may call it, with a coder of its own.
    void encode(payload_code& coder, int first, int count, sent_blocks& sent) const;

    /*!
     * \param y `count` blocks from block `first`, equalised to the codebook's scale
     * \param h the gains that were divided out
     * \param llrs from payload_code::detect()
     * \param decided descrambled
     */
    void add(const cfloat* y,
             const cfloat* h,
             const float* llrs,
             const sent_blocks& sent,
             const payload& decided,
             int first,
             int count,
             user_set wanted);

    //! For each user. A section is one packet, and is wrong if any of it is missing.
    std::vector<test_counts> result(user_set wanted) const;

private:
    void add_decoded(const payload& decided, int user, int block);
    void add_raw(const float* llrs, const uint8_t* labels, int user);
    void add_cells(const cfloat* y, const cfloat* h, const cfloat* x, int user);

    const payload_code* d_coder = nullptr;
    payload d_sent;
    std::vector<test_counts> d_counts;
};

} // namespace gr::scma::kernel::ofdm
