// SPDX-License-Identifier: GPL-3.0-or-later
#include "test_meter.h"
#include "kernel/user_set.h"
#include "section.h"

namespace gr::scma::kernel::ofdm {

test_counts& operator+=(test_counts& total, const test_counts& more)
{
    using counts = test_counts;
    for (const auto count : { &counts::bits,
                              &counts::bit_errors,
                              &counts::raw_bits,
                              &counts::raw_bit_errors,
                              &counts::blocks,
                              &counts::block_errors,
                              &counts::packets,
                              &counts::packet_errors,
                              &counts::cells })
        total.*count += more.*count;
    for (const auto sum :
         { &counts::gain_power, &counts::error_power, &counts::equalised_error })
        total.*sum += more.*sum;
    return total;
}

void test_meter::start(const payload_code& coder, uint16_t counter, const payload& frame)
{
    d_coder = &coder;
    d_sent = frame;
    for (int user = 0; user < coder.cb().users(); user++) {
        auto& section = d_sent.sections[user];
        std::fill(section.begin(), section.end(), 0);
        scramble_section(counter, user, section, 0, section.size());
    }
    d_counts.assign(coder.cb().users(), {});
}

void test_meter::encode(payload_code& coder,
                        int first,
                        int count,
                        sent_blocks& sent) const
{
    sent.cells.resize(count * coder.block_cells());
    sent.labels.resize(count * coder.block_codewords() * coder.cb().users());
    coder.encode(d_sent, first, count, sent.cells.data());
    coder.label(d_sent, first, count, sent.labels.data());
}

void test_meter::add(const cfloat* y,
                     const cfloat* h,
                     const float* llrs,
                     const sent_blocks& sent,
                     const payload& decided,
                     int first,
                     int count,
                     user_set wanted)
{
    const codebook& cb = d_coder->cb();
    const size_t codewords = d_coder->block_codewords();
    for (int user = 0; user < cb.users(); user++) {
        const int blocks = d_coder->blocks_for(user, d_sent.lengths[user]);
        for (int i = 0; contains(wanted, user) && i < std::min(count, blocks - first);
             i++) {
            const size_t at = i * codewords;
            add_decoded(decided, user, first + i);
            add_raw(
                llrs + at * cb.users() * cb.bits(), &sent.labels[at * cb.users()], user);
            add_cells(y + at * cb.resources(),
                      h + at * cb.resources(),
                      &sent.cells[at * cb.resources()],
                      user);
        }
    }
}

void test_meter::add_decoded(const payload& decided, int user, int block)
{
    const int bytes = d_coder->block_bytes(user);
    int wrong = 0;
    for (int i = 0; i < bytes; i++)
        wrong += count_of(decided.sections[user][block * bytes + i]);
    auto& counts = d_counts[user];
    counts.bits += 8 * bytes;
    counts.bit_errors += wrong;
    counts.blocks++;
    counts.block_errors += wrong > 0;
}

void test_meter::add_raw(const float* llrs, const uint8_t* labels, int user)
{
    const int users = d_coder->cb().users(), bits = d_coder->cb().bits();
    auto& counts = d_counts[user];
    for (int i = 0, count = d_coder->block_codewords(); i < count; i++) {
        const int at = i * users + user;
        for (int bit = 0; bit < bits; bit++)
            counts.raw_bit_errors +=
                (llrs[at * bits + bit] > 0) != (labels[at] >> (bits - 1 - bit) & 1);
        counts.raw_bits += bits;
    }
}

void test_meter::add_cells(const cfloat* y, const cfloat* h, const cfloat* x, int user)
{
    const codebook& cb = d_coder->cb();
    const double unit = 1 / std::pow(d_coder->amplitude(), 2);
    auto& counts = d_counts[user];
    for (const int resource : cb.resources_of(user)) {
        for (int at = resource; at < d_coder->block_cells(); at += cb.resources()) {
            const double gain = std::norm(h[at]), error = unit * std::norm(y[at] - x[at]);
            if (!std::isfinite(error * gain))
                continue;
            counts.gain_power += gain;
            counts.error_power += error * gain;
            counts.equalised_error += error;
            counts.cells++;
        }
    }
}

std::vector<test_counts> test_meter::result(user_set wanted) const
{
    auto all = d_counts;
    for (size_t user = 0; user < all.size(); user++) {
        auto& counts = all[user];
        const int length = d_sent.lengths[user];
        counts.packets = contains(wanted, user) && length > 0;
        counts.packet_errors =
            counts.packets && (counts.bit_errors || counts.bits < 8u * length);
    }
    return all;
}

} // namespace gr::scma::kernel::ofdm
