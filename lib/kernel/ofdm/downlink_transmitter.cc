// SPDX-License-Identifier: GPL-3.0-or-later
#include "fft_pool.h"
#include "header.h"
#include "header_code.h"
#include "kernel/detector/flush_denormals.h"
#include "kernel/refuse.h"
#include "payload_codes.h"
#include "section.h"
#include "spectrum_shaper.h"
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
    impl(codebook::sptr cb,
         int fft_size,
         std::optional<int> cp_len,
         bool shaped,
         int version)
        : d_codebook(std::move(cb)),
          d_codes(d_codebook),
          d_version(version),
          d_grid(fft_size, cp_len),
          d_header_code(d_grid, grid::preamble_symbols, header::bytes),
          d_contents_codes(d_grid, d_header_code.end()),
          d_fft(fft_size)
    {
        if (!d_codebook)
            refuse("cb is empty; it must be a codebook");
        require_within("frame_version", version, 1, header::newest_version);
        std::fill_n(d_fft->get_inbuf(), fft_size, 0);
        d_payload.sections.resize(d_codebook->users());
        d_sent.resize(d_codebook->users());
        if (shaped)
            d_shaper.emplace();
    }

    void check(coding code) const
    {
        if (d_version == 1 && code > coding::polar_3_4)
            refuse("frame_version is 1; it must be 2 for ",
                   code == coding::planned ? "a mode or a plan" : code_name(code));
    }

    void check(const link_plan& plan) const
    {
        check(coding::planned);
        if (plan.cb()->users() != d_codebook->users())
            refuse("the link has ",
                   plan.cb()->users(),
                   " users; it must have ",
                   d_codebook->users(),
                   ", as this transmitter has");
    }

    void check_test() const
    {
        if (d_version == 1)
            refuse("frame_version is 1; it must be 2 for test frames");
    }

    std::vector<double> rates(coding code) { return coder_of(code).rates(); }

    void set_plan(const link_plan& plan)
    {
        check(plan);
        d_plan = plan;
    }

    void set_counter(uint16_t counter) { d_counter = counter; }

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

    std::vector<size_t> room(coding code, const std::vector<int>& least)
    {
        const auto& coder = coder_of(code);
        if (least.size() > d_sent.size())
            refuse("least has ", least.size(), " values; it must have one for each user");
        const int blocks = std::max(preferred_codewords / coder.block_codewords(),
                                    coder.blocks_for(least));
        std::vector<size_t> bytes;
        for (int user = 0; user < d_codebook->users(); user++)
            bytes.push_back(
                std::min(blocks * coder.block_bytes(user), max_section_bytes));
        return bytes;
    }

    void modulate(const std::vector<packet>& packets,
                  coding code,
                  std::vector<cfloat>& samples)
    {
        auto& coder = coder_of(code);
        fill_sections(packets);
        for (const auto& sent : packets)
            d_sent[sent.user] = sent.sequence + 1;
        append_frame(coder, code, false, samples);
    }

    void modulate_test(coding code, std::vector<cfloat>& samples)
    {
        check_test();
        auto& coder = coder_of(code);
        const auto bytes = room(code, {});
        d_payload.lengths.clear();
        for (int user = 0; user < d_codebook->users(); user++) {
            d_payload.sections[user].clear();
            d_payload.lengths.push_back(
                coder.cb().resources_of(user).empty() ? 0 : bytes[user]);
        }
        append_frame(coder, code, true, samples);
    }

private:
    payload_code& coder_of(coding code)
    {
        check(code);
        if (code == coding::planned && !d_plan)
            refuse("the coding is `planned`; set_plan() must come first");
        return code == coding::planned ? d_codes[*d_plan] : d_codes[code];
    }

    void fill_sections(const std::vector<packet>& packets)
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
    }

    void append_frame(payload_code& coder,
                      coding code,
                      bool test,
                      std::vector<cfloat>& samples)
    {
        const codebook& cb = coder.cb();
        const auto& lengths = d_payload.lengths;
        const int blocks = coder.blocks_for(lengths);
        for (int user = 0; user < cb.users(); user++) {
            auto& section = d_payload.sections[user];
            section.resize(blocks * coder.block_bytes(user));
            scramble_section(d_counter, user, section, 0, section.size());
        }
        const codeword_map& map =
            d_maps.try_emplace(cb.resources(), d_grid, cb.resources()).first->second;
        const int symbols = map.symbols_for(blocks * coder.block_codewords());
        d_codewords.assign(symbols * map.carriers(0).size(), 0);
        coder.encode(d_payload, 0, blocks, d_codewords.data());

        contents parts{ lengths, d_sent, {} };
        if (code == coding::planned)
            parts.shares = d_plan->shares();
        const header fields{
            d_version,
            code,
            cb.users(),
            cb.resources(),
            cb.bits(),
            parts.shares.empty() ? cb.fingerprint() : 0,
            d_counter++,
            d_version == 1 ? *std::max_element(lengths.begin(), lengths.end()) : blocks,
            test
        };
        const header_code& contents_code = d_contents_codes[contents_bytes(fields)];
        const int head = contents_code.end();
        const size_t first = samples.size();
        samples.reserve(first + 2 * spectrum_shaper::tail +
                        size_t(head + symbols) * d_grid.symbol_len());

        d_cells.assign(head * d_grid.carriers(), 1);
        d_header_code.encode(pack_header(fields), row(grid::preamble_symbols));
        contents_code.encode(pack_contents(parts, fields), row(d_header_code.end()));
        for (int symbol = 0; symbol < head; symbol++)
            append_symbol(symbol, row(symbol), samples);
        append_payload(map, head, symbols, 1 / coder.amplitude(), samples);
        if (d_shaper)
            d_shaper->shape(samples, first);
    }

    cfloat* row(int symbol) { return &d_cells[symbol * d_grid.carriers()]; }

    void append_payload(const codeword_map& map,
                        int first,
                        int symbols,
                        float scale,
                        std::vector<cfloat>& samples)
    {
        const int carriers = d_grid.carriers();
        const cfloat* x = d_codewords.data();
        cfloat* cells = d_cells.data();
        for (int symbol = first; symbol < first + symbols; symbol++) {
            std::fill_n(cells, carriers, 0);
            for (int c = grid::first_pilot(symbol); c < carriers;
                 c += grid::pilot_spacing)
                cells[c] = 1;
            for (const int c : map.carriers(symbol))
                cells[c] = scale * *x++;
            append_symbol(symbol, cells, samples);
        }
    }

    void append_symbol(int symbol, const cfloat* cells, std::vector<cfloat>& samples)
    {
        const int size = d_grid.fft_size(), half = d_grid.carriers() / 2;
        const float scale = 1 / std::sqrt(float(d_grid.carriers()));
        const float* cover = d_grid.cover(symbol);
        cfloat* bins = d_fft->get_inbuf();
        for (int c = 0; c < half; c++) {
            bins[size - half + c] = cells[c] * (cover[c] * scale);
            bins[1 + c] = cells[half + c] * (cover[half + c] * scale);
        }
        d_fft->execute();
        const cfloat* body = d_fft->get_outbuf();
        samples.insert(samples.end(), body + size - d_grid.cp_len(), body + size);
        samples.insert(samples.end(), body, body + size);
    }

    codebook::sptr d_codebook;
    payload_codes d_codes;
    int d_version;
    std::optional<link_plan> d_plan;
    grid d_grid;
    std::map<int, codeword_map> d_maps; // by resources
    header_code d_header_code;
    contents_codes d_contents_codes;
    inverse_fft d_fft;
    std::vector<cfloat> d_cells;
    std::vector<cfloat> d_codewords;
    std::optional<spectrum_shaper> d_shaper;
    payload d_payload;
    std::vector<uint32_t> d_sent;
    uint16_t d_counter = 0;
};

downlink_transmitter::downlink_transmitter(codebook::sptr cb,
                                           int fft_size,
                                           std::optional<int> cp_len,
                                           bool shaped,
                                           int frame_version)
{
    const flush_denormals guard; // restores the caller's mode, whatever the libraries do
    d_impl =
        std::make_unique<impl>(std::move(cb), fft_size, cp_len, shaped, frame_version);
}

downlink_transmitter::~downlink_transmitter() = default;

void downlink_transmitter::check(const packet& candidate) const
{
    d_impl->check(candidate);
}

size_t downlink_transmitter::preferred_bytes(coding code)
{
    const auto bytes = room(code);
    return *std::min_element(bytes.begin(), bytes.end());
}

std::vector<size_t> downlink_transmitter::room(coding code, const std::vector<int>& least)
{
    return d_impl->room(code, least);
}

void downlink_transmitter::check_coding(coding code) const { d_impl->check(code); }
void downlink_transmitter::check_plan(const link_plan& plan) const
{
    d_impl->check(plan);
}
void downlink_transmitter::check_test() const { d_impl->check_test(); }
std::vector<double> downlink_transmitter::rates(coding code)
{
    return d_impl->rates(code);
}
void downlink_transmitter::set_plan(const link_plan& plan) { d_impl->set_plan(plan); }
void downlink_transmitter::set_counter(uint16_t counter) { d_impl->set_counter(counter); }

void downlink_transmitter::modulate_test(coding code, std::vector<cfloat>& samples)
{
    const flush_denormals guard;
    d_impl->modulate_test(code, samples);
}

void downlink_transmitter::modulate(const std::vector<packet>& packets,
                                    coding code,
                                    std::vector<cfloat>& samples)
{
    const flush_denormals guard;
    d_impl->modulate(packets, code, samples);
}

} // namespace gr::scma::kernel
