// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_decoder.h"
#include "kernel/link/layers.h"
#include "kernel/user_set.h"
#include "vectors.h"
#include <algorithm>
#include <cstring>
#include <utility>

namespace gr::scma::kernel::ofdm {

void payload_cells::make_room(size_t cells)
{
    if (cells <= y.size())
        return;
    y.resize(cells);
    h.resize(cells);
    noise_var.resize(cells);
}

frame_decoder::frame_decoder(const grid& layout,
                             int head_symbols,
                             codebook::sptr cb,
                             user_set wanted,
                             const downlink_receiver::probes& probes)
    : d_codes(std::move(cb)),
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

    // The cells go to the codebook's scale. Without their gains, another core has fewer
    // bytes to fetch. They are ordered here and copied whole, which waits less for it.
    const auto& carriers = d_map->carriers(symbol);
    const size_t count = carriers.size(), all = d_grid.carriers();
    d_symbol.make_room(all + count);
    vectors::equalise(cells,
                      gains,
                      noise_vars,
                      d_coder->amplitude(),
                      all,
                      d_symbol.y.data(),
                      d_symbol.noise_var.data());
    cfloat* y = d_symbol.y.data();
    float* noise_var = d_symbol.noise_var.data();
    const int* carrier = carriers.data();
    for (size_t i = 0; i < count; i++) {
        // Assigned, a complex number moves in two halves.
        std::memcpy(y + all + i, y + carrier[i], sizeof *y);
        noise_var[all + i] = noise_var[carrier[i]];
    }
    // Past the wanted blocks, only the probe has a use for the cells.
    const size_t first = d_blocks_taken < d_blocks ? d_waiting : 0;
    d_waiting = first + count;
    d_cells.make_room(d_waiting);
    std::memcpy(&d_cells.y[first], y + all, count * sizeof *y);
    std::memcpy(&d_cells.noise_var[first], noise_var + all, count * sizeof *noise_var);

    if (!d_header.test && !d_probes.cells)
        return;
    cfloat* h = &d_cells.h[first];
    for (size_t i = 0; i < count; i++) {
        y[i] = cells[carrier[i]];
        h[i] = gains[carrier[i]];
    }
    if (d_probes.cells)
        d_probes.cells(y, h, count);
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
    d_blocks = d_blocks_taken = d_blocks_done = 0;
    d_waiting = 0;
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

void frame_decoder::fill(block_batch& batch)
{
    const size_t used = cells_ready();
    batch.first = std::exchange(d_blocks_taken, blocks_arrived());
    batch.count = d_blocks_taken - batch.first;
    std::swap(batch.cells, d_cells);
    d_waiting -= used;
    d_cells.make_room(d_waiting);
    std::copy_n(batch.cells.y.begin() + used, d_waiting, d_cells.y.begin());
    std::copy_n(batch.cells.h.begin() + used, d_waiting, d_cells.h.begin());
    std::copy_n(
        batch.cells.noise_var.begin() + used, d_waiting, d_cells.noise_var.begin());
}

void frame_decoder::decode(block_batch& batch, payload_codes& codes)
{
    payload_code& coder = d_plan ? codes[*d_plan] : codes[d_header.code];
    const observation received = batch.cells.received();
    const int first = batch.first, count = batch.count;
    batch.rounds = coder.decode(received, first, count, d_wanted, d_payload);
    for (int user = 0; user < d_header.users; user++)
        scramble_section(d_header.counter,
                         user,
                         d_payload.sections[user],
                         first * coder.block_bytes(user),
                         count * coder.block_bytes(user));
    if (d_header.test || d_probes.llrs) {
        batch.llrs.resize(size_t(count) * coder.block_codewords() * d_header.users *
                          d_header.bits);
        coder.detect(received, d_payload, first, count, batch.llrs.data());
    }
    if (d_header.test)
        d_meter.encode(coder, first, count, batch.sent);
}

void frame_decoder::accept(const block_batch& batch)
{
    d_rounds += batch.rounds;
    if (d_header.test)
        d_meter.add(batch.cells.y.data(),
                    batch.cells.h.data(),
                    batch.llrs.data(),
                    batch.sent,
                    d_payload,
                    batch.first,
                    batch.count,
                    d_wanted);
    if (d_probes.llrs)
        keep_llrs(batch);
    d_blocks_done += batch.count;
}

void frame_decoder::keep_llrs(const block_batch& batch)
{
    const int users = d_header.users, bits = d_header.bits;
    for (int user = 0; user < users; user++) {
        const int left = d_coder->blocks_for(user, d_payload.lengths[user]) - batch.first;
        const int codewords = std::min(batch.count, left) * d_coder->block_codewords();
        for (int i = 0; contains(d_wanted, user) && i < codewords; i++)
            std::copy_n(&batch.llrs[(i * users + user) * bits],
                        bits,
                        std::back_inserter(d_user_llrs[user]));
    }
}

void frame_decoder::take_packets(int blocks,
                                 std::vector<packet>& good,
                                 std::vector<packet>& failed)
{
    using outcome = record_reader::outcome;
    for (size_t user = 0; user < d_readers.size(); user++) {
        const uint8_t* section = d_payload.sections[user].data();
        const size_t arrived = blocks * d_coder->block_bytes(user);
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
