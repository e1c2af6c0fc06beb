// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_decoder.h"
#include "kernel/refuse.h"
#include <algorithm>
#include <cstring>
#include <utility>

namespace gr::scma::kernel::ofdm {

frame_decoder::frame_decoder(const grid& layout,
                             int head_symbols,
                             codebook::sptr cb,
                             const std::vector<int>& users,
                             int iterations,
                             const downlink_receiver::probes& probes)
    : d_codes(cb, iterations),
      d_grid(layout),
      d_head_symbols(head_symbols),
      d_codebook(std::move(cb)),
      d_probes(probes),
      d_wanted(d_codebook->users(), users.empty()),
      d_map(layout, d_codebook->resources()),
      d_lengths_code(layout, head_symbols, lengths_bytes(d_codebook->users())),
      d_matched(d_lengths_code.symbols() * layout.carriers())
{
    for (const int user : users) {
        if (user < 0 || user >= d_codebook->users())
            refuse("users holds ",
                   user,
                   "; each must be from 0 to ",
                   d_codebook->users() - 1);
        d_wanted[user] = true;
    }
    d_payload.sections.resize(d_codebook->users());
}

int frame_decoder::start(const header& fields)
{
    d_header = fields;
    d_stage = stage::lengths;
    d_readers.clear();
    d_blocks = d_blocks_done = 0;
    d_waiting = 0;
    const auto& coder = d_codes[fields.code];
    const int blocks = coder.blocks_for(fields.longest);
    for (auto& section : d_payload.sections)
        section.resize(blocks * coder.block_bytes());
    return d_lengths_code.end() + d_map.symbols_for(blocks * coder.block_codewords());
}

void frame_decoder::add_symbol(int symbol,
                               const cfloat* cells,
                               const cfloat* gains,
                               const float* noise_vars)
{
    if (d_stage == stage::lengths) {
        const int carriers = d_grid.carriers();
        cfloat* matched = &d_matched[(symbol - d_head_symbols) * carriers];
        for (int c = 0; c < carriers; c++)
            matched[c] = times_conj(cells[c], gains[c]) / noise_vars[c];
        if (symbol + 1 == d_lengths_code.end())
            read_lengths();
        return;
    }

    // Cells go to the codebook's scale, and so the gains stay near 1.
    const float scale = d_codes.amplitude();
    const auto& carriers = d_map.carriers(symbol);
    const size_t first = d_waiting, count = carriers.size();
    d_waiting += count;
    if (d_waiting > d_y.size()) {
        d_y.resize(d_waiting);
        d_h.resize(d_waiting);
        d_noise_var.resize(d_waiting);
    }
    cfloat *y = &d_y[first], *h = &d_h[first];
    float* noise_var = &d_noise_var[first];
    const int* carrier = carriers.data();
    for (size_t i = 0; i < count; i++) {
        const int c = carrier[i];
        // Assigned, a complex number moves in two halves.
        std::memcpy(y + i, cells + c, sizeof *y);
        std::memcpy(h + i, gains + c, sizeof *h);
        noise_var[i] = noise_vars[c];
    }
    if (d_probes.cells)
        d_probes.cells(y, h, count);
    for (size_t i = 0; i < count; i++) {
        y[i] *= scale;
        noise_var[i] *= scale * scale;
    }
}

void frame_decoder::read_lengths()
{
    const auto lengths = parse_lengths(d_lengths_code.decode(d_matched.data()), d_header);
    d_stage = lengths ? stage::payload : stage::corrupt;
    if (!lengths)
        return;
    d_payload.lengths = *lengths;
    for (int user = 0; user < d_codebook->users(); user++) {
        const int length = d_wanted[user] ? d_payload.lengths[user] : 0;
        d_readers.emplace_back(user, length);
        d_blocks = std::max(d_blocks, d_codes[d_header.code].blocks_for(length));
    }
}

void frame_decoder::decode_blocks(int count)
{
    auto& coder = d_codes[d_header.code];
    const observation received{
        d_y.data(), d_h.data(), gains::downlink, d_noise_var.data(), noise::per_resource
    };
    coder.decode(received, d_blocks_done, count, d_payload);
    for (int user = 0; user < d_codebook->users(); user++)
        scramble_section(d_header.counter,
                         user,
                         d_payload.sections[user],
                         d_blocks_done * coder.block_bytes(),
                         count * coder.block_bytes());
    d_blocks_done += count;
}

void frame_decoder::decode(std::vector<packet>& good, std::vector<int>& corrupt)
{
    const auto& coder = d_codes[d_header.code];
    const int block_cells = coder.block_codewords() * d_codebook->resources();
    const int whole = d_waiting / block_cells;
    if (const int needed = std::min(whole, d_blocks - d_blocks_done); needed > 0)
        decode_blocks(needed);
    if (const size_t used = whole * block_cells; used > 0) {
        d_waiting -= used;
        const auto drop_used = [&](auto& cells) {
            std::copy(
                cells.begin() + used, cells.begin() + used + d_waiting, cells.begin());
        };
        drop_used(d_y);
        drop_used(d_h);
        drop_used(d_noise_var);
    }

    using outcome = record_reader::outcome;
    const size_t arrived = d_blocks_done * coder.block_bytes();
    for (size_t user = 0; user < d_readers.size(); user++) {
        const uint8_t* section = d_payload.sections[user].data();
        packet found;
        outcome read;
        while ((read = d_readers[user].next(section, arrived, found)) != outcome::wait) {
            if (read == outcome::good)
                good.push_back(std::exchange(found, {}));
            else
                corrupt.push_back(user);
        }
    }
}

void frame_decoder::finish() const
{
    if (!d_probes.section || d_stage != stage::payload || d_blocks_done < d_blocks)
        return;
    for (int user = 0; user < d_codebook->users(); user++)
        if (d_wanted[user])
            d_probes.section(d_header.counter,
                             user,
                             d_payload.sections[user].data(),
                             d_payload.lengths[user]);
}

} // namespace gr::scma::kernel::ofdm
