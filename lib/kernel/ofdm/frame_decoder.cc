// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_decoder.h"
#include "kernel/link/layers.h"
#include "kernel/user_set.h"
#include <algorithm>
#include <cstring>
#include <utility>

namespace gr::scma::kernel::ofdm {

frame_decoder::frame_decoder(const grid& layout,
                             int head_symbols,
                             codebook::sptr cb,
                             user_set wanted,
                             int iterations,
                             const downlink_receiver::probes& probes)
    : d_codes(std::move(cb), iterations),
      d_grid(layout),
      d_head_symbols(head_symbols),
      d_wanted(wanted),
      d_probes(probes),
      d_contents_codes(layout, head_symbols)
{
}

bool frame_decoder::knows_plan(const header& fields)
{
    if (!fields.has_layers())
        return mode_in(fields);
    return fields.users <= link_plan::max_users && fields.bits == layers::label_bits &&
           fields.resources == 2 * layers::users_in_a_layer(fields.users);
}

int frame_decoder::start(const header& fields)
{
    d_header = fields;
    d_stage = stage::contents;
    d_contents_code = &d_contents_codes[contents_bytes(fields)];
    d_matched.resize(d_contents_code->symbols() * d_grid.carriers());
    d_map = &d_maps.try_emplace(fields.resources, d_grid, fields.resources).first->second;

    int codewords = layers::code_length / layers::label_bits;
    if (!fields.has_layers()) {
        const link_plan* mode = mode_in(fields);
        d_plan = mode ? std::optional(*mode) : std::nullopt;
        d_coder = mode ? &d_codes[*mode] : &d_codes[fields.code];
        codewords = d_coder->block_codewords();
    }
    d_frame_blocks =
        fields.version == 1 ? d_coder->blocks_for(0, fields.length) : fields.length;
    return d_contents_code->end() + d_map->symbols_for(d_frame_blocks * codewords);
}

void frame_decoder::add_symbol(int symbol,
                               const cfloat* cells,
                               const cfloat* gains,
                               const float* noise_vars)
{
    if (d_stage == stage::contents) {
        const int carriers = d_grid.carriers();
        cfloat* matched = &d_matched[(symbol - d_head_symbols) * carriers];
        for (int c = 0; c < carriers; c++)
            matched[c] = times_conj(cells[c], gains[c]) / noise_vars[c];
        if (symbol + 1 == d_contents_code->end())
            d_stage =
                read_contents() && prepare_payload() ? stage::payload : stage::corrupt;
        return;
    }
    if (d_stage == stage::corrupt)
        return;

    // Cells go to the codebook's scale, and so the gains stay near 1.
    const float scale = d_coder->amplitude();
    const auto& carriers = d_map->carriers(symbol);
    const size_t first = d_waiting, count = carriers.size();
    d_waiting += count;
    d_cells_added += count;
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

bool frame_decoder::read_contents()
{
    auto parts = parse_contents(d_contents_code->decode(d_matched.data()), d_header);
    if (!parts)
        return false;
    d_contents = std::move(*parts);
    if (!d_header.has_layers())
        return true;
    try {
        if (!d_plan || d_plan->shares() != d_contents.shares)
            d_plan = link_plan(d_contents.shares);
        d_coder = &d_codes[*d_plan];
        return true;
    } catch (const std::invalid_argument&) {
        return false;
    }
}

bool frame_decoder::prepare_payload()
{
    if (d_coder->blocks_for(d_contents.lengths) != d_frame_blocks)
        return false;
    d_payload.lengths = d_contents.lengths;
    d_payload.sections.resize(d_header.users);
    d_user_llrs.assign(d_header.users, {});
    d_readers.clear();
    d_blocks = d_blocks_done = 0;
    d_waiting = d_cells_added = 0;
    d_rounds = 0;
    for (int user = 0; user < d_header.users; user++) {
        d_payload.sections[user].resize(d_frame_blocks * d_coder->block_bytes(user));
        const int length = contains(d_wanted, user) ? d_payload.lengths[user] : 0;
        d_readers.emplace_back(user, d_header.test ? 0 : length);
        d_blocks = std::max(d_blocks, d_coder->blocks_for(user, length));
    }
    if (d_header.test)
        d_meter.start(*d_coder, d_header.counter, d_payload);
    return true;
}

void frame_decoder::decode_blocks(int count)
{
    const observation received{
        d_y.data(), d_h.data(), gains::downlink, d_noise_var.data(), noise::per_resource
    };
    d_rounds += d_coder->decode(received, d_blocks_done, count, d_wanted, d_payload);
    for (int user = 0; user < d_header.users; user++)
        scramble_section(d_header.counter,
                         user,
                         d_payload.sections[user],
                         d_blocks_done * d_coder->block_bytes(user),
                         count * d_coder->block_bytes(user));
    if (d_header.test || d_probes.llrs) {
        d_llrs.resize(size_t(count) * d_coder->block_codewords() * d_header.users *
                      d_header.bits);
        d_coder->detect(received, d_payload, d_blocks_done, count, d_llrs.data());
    }
    if (d_header.test)
        d_meter.add(received, d_llrs.data(), d_payload, d_blocks_done, count, d_wanted);
    if (d_probes.llrs)
        keep_llrs(count);
    d_blocks_done += count;
}

void frame_decoder::keep_llrs(int count)
{
    const int users = d_header.users, bits = d_header.bits;
    for (int user = 0; user < users; user++) {
        const int left =
            d_coder->blocks_for(user, d_payload.lengths[user]) - d_blocks_done;
        const int codewords = std::min(count, left) * d_coder->block_codewords();
        for (int i = 0; contains(d_wanted, user) && i < codewords; i++)
            std::copy_n(&d_llrs[(i * users + user) * bits],
                        bits,
                        std::back_inserter(d_user_llrs[user]));
    }
}

void frame_decoder::decode()
{
    const int block_cells = d_coder->block_cells();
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
}

void frame_decoder::take_packets(int blocks,
                                 std::vector<packet>& good,
                                 std::vector<packet>& failed)
{
    using outcome = record_reader::outcome;
    for (size_t user = 0; user < d_readers.size(); user++) {
        const uint8_t* section = d_payload.sections[user].data();
        const size_t arrived =
            std::min(blocks, d_blocks_done) * d_coder->block_bytes(user);
        packet found;
        outcome read;
        while ((read = d_readers[user].next(section, arrived, found)) != outcome::wait)
            (read == outcome::good ? good : failed).push_back(std::exchange(found, {}));
    }
}

void frame_decoder::finish() const
{
    for (int user = 0; user < d_header.users; user++) {
        if (d_probes.llrs && !d_user_llrs[user].empty())
            d_probes.llrs(d_header.counter, user, d_user_llrs[user]);
        if (d_probes.section && contains(d_wanted, user) && d_blocks_done == d_blocks)
            d_probes.section(d_header.counter,
                             user,
                             d_payload.sections[user].data(),
                             d_payload.lengths[user]);
    }
}

} // namespace gr::scma::kernel::ofdm
