// SPDX-License-Identifier: GPL-3.0-or-later
#include "header.h"
#include "header_code.h"
#include "kernel/detector/flush_denormals.h"
#include "kernel/refuse.h"
#include "payload_code.h"
#include "section.h"
#include "spectrum_shaper.h"
#include <gnuradio/fft/fft.h>
#include <gnuradio/scma/kernel/downlink_transmitter.h>
#include <algorithm>

namespace gr::scma::kernel {

using namespace ofdm;

namespace {

// Long enough to make the preamble and header a small cost; short enough that little is
// lost with a frame, and that a new packet does not wait long.
constexpr int preferred_codewords = 4096;

} // namespace

class downlink_transmitter::impl
{
public:
    impl(codebook::sptr cb, int fft_size, std::optional<int> cp_len, bool shaped)
        : d_codes(cb),
          d_codebook(std::move(cb)),
          d_grid(fft_size, cp_len),
          d_map(d_grid, d_codebook->resources()),
          d_header_code(d_grid, grid::preamble_symbols, header::bytes),
          d_lengths_code(d_grid, d_header_code.end(), lengths_bytes(d_codebook->users())),
          d_fft(fft_size),
          d_cells(d_lengths_code.end() * d_grid.carriers())
    {
        std::fill_n(d_fft.get_inbuf(), fft_size, 0);
        d_payload.sections.resize(d_codebook->users());
        if (shaped)
            d_shaper.emplace();
    }

    void check(const packet& candidate) const
    {
        const int user = candidate.user, users = d_codebook->users();
        if (user < 0 || user >= users)
            refuse("user is ", user, "; it must be from 0 to ", users - 1);
        if (d_codebook->resources_of(user).empty())
            refuse(
                "user is ", user, ", who is silent in this codebook; it must be another");
        if (candidate.bytes.size() > packet::max_size)
            refuse("the packet has ",
                   candidate.bytes.size(),
                   " bytes; it may have at most ",
                   packet::max_size);
    }

    size_t preferred_bytes(coding code)
    {
        const auto& coder = d_codes[code];
        return preferred_codewords / coder.block_codewords() * coder.block_bytes();
    }

    void modulate(const std::vector<packet>& packets,
                  coding code,
                  std::vector<cfloat>& samples)
    {
        auto& coder = d_codes[code];
        const int longest = fill_sections(packets);
        const int blocks = coder.blocks_for(longest);
        for (int user = 0; user < d_codebook->users(); user++) {
            auto& section = d_payload.sections[user];
            section.resize(blocks * coder.block_bytes());
            scramble_section(d_counter, user, section, 0, section.size());
        }

        const int symbols = d_map.symbols_for(blocks * coder.block_codewords());
        d_codewords.assign(symbols * d_map.carriers(0).size(), 0);
        coder.encode(d_payload, 0, blocks, d_codewords.data());

        const size_t first = samples.size();
        samples.reserve(first + 2 * spectrum_shaper::tail +
                        size_t(d_lengths_code.end() + symbols) * d_grid.symbol_len());
        append_head({ code,
                      d_codebook->users(),
                      d_codebook->resources(),
                      d_codebook->bits(),
                      d_codebook->fingerprint(),
                      d_counter++,
                      longest },
                    samples);
        append_payload(symbols, samples);
        if (d_shaper)
            d_shaper->shape(samples, first);
    }

private:
    //! \return the longest section's length
    int fill_sections(const std::vector<packet>& packets)
    {
        if (packets.empty())
            refuse("packets is empty; a frame needs at least one");
        for (auto& section : d_payload.sections)
            section.clear();
        d_payload.lengths.assign(d_codebook->users(), 0);
        for (const auto& sent : packets) {
            check(sent);
            auto& section = d_payload.sections[sent.user];
            append_record(section, sent);
            if (section.size() > max_section_bytes)
                refuse("the packets of user ",
                       sent.user,
                       " need ",
                       section.size(),
                       " bytes or more; a frame holds at most ",
                       max_section_bytes);
            d_payload.lengths[sent.user] = section.size();
        }
        return *std::max_element(d_payload.lengths.begin(), d_payload.lengths.end());
    }

    void append_head(const header& fields, std::vector<cfloat>& samples)
    {
        const auto row = [this](int symbol) {
            return &d_cells[symbol * d_grid.carriers()];
        };
        std::fill(row(0), row(grid::preamble_symbols), 1);
        d_header_code.encode(pack_header(fields), row(grid::preamble_symbols));
        d_lengths_code.encode(pack_lengths(d_payload.lengths), row(d_header_code.end()));
        for (int symbol = 0; symbol < d_lengths_code.end(); symbol++)
            append_symbol(symbol, row(symbol), samples);
    }

    void append_payload(int symbols, std::vector<cfloat>& samples)
    {
        const int carriers = d_grid.carriers(), first = d_lengths_code.end();
        const float scale = 1 / d_codes.amplitude();
        const cfloat* x = d_codewords.data();
        cfloat* row = d_cells.data();
        for (int symbol = first; symbol < first + symbols; symbol++) {
            std::fill_n(row, carriers, 0);
            for (int c = grid::first_pilot(symbol); c < carriers;
                 c += grid::pilot_spacing)
                row[c] = 1;
            for (const int c : d_map.carriers(symbol))
                row[c] = scale * *x++;
            append_symbol(symbol, row, samples);
        }
    }

    void append_symbol(int symbol, const cfloat* cells, std::vector<cfloat>& samples)
    {
        const int size = d_grid.fft_size(), half = d_grid.carriers() / 2;
        const float scale = 1 / std::sqrt(float(d_grid.carriers()));
        const float* cover = d_grid.cover(symbol);
        cfloat* bins = d_fft.get_inbuf();
        for (int c = 0; c < half; c++) {
            bins[size - half + c] = cells[c] * (cover[c] * scale);
            bins[1 + c] = cells[half + c] * (cover[half + c] * scale);
        }
        d_fft.execute();
        const cfloat* body = d_fft.get_outbuf();
        samples.insert(samples.end(), body + size - d_grid.cp_len(), body + size);
        samples.insert(samples.end(), body, body + size);
    }

    payload_codes d_codes; // first, since it checks the codebook
    codebook::sptr d_codebook;
    grid d_grid;
    codeword_map d_map;
    header_code d_header_code;
    header_code d_lengths_code;
    fft::fft_complex_rev d_fft;
    std::vector<cfloat> d_cells;
    std::vector<cfloat> d_codewords;
    std::optional<spectrum_shaper> d_shaper;
    payload d_payload;
    uint16_t d_counter = 0;
};

downlink_transmitter::downlink_transmitter(codebook::sptr cb,
                                           int fft_size,
                                           std::optional<int> cp_len,
                                           bool shaped)
{
    const flush_denormals guard; // restores the caller's mode, whatever the libraries do
    d_impl = std::make_unique<impl>(std::move(cb), fft_size, cp_len, shaped);
}

downlink_transmitter::~downlink_transmitter() = default;

void downlink_transmitter::check(const packet& candidate) const
{
    d_impl->check(candidate);
}

size_t downlink_transmitter::preferred_bytes(coding code)
{
    return d_impl->preferred_bytes(code);
}

void downlink_transmitter::modulate(const std::vector<packet>& packets,
                                    coding code,
                                    std::vector<cfloat>& samples)
{
    const flush_denormals guard;
    d_impl->modulate(packets, code, samples);
}

} // namespace gr::scma::kernel
