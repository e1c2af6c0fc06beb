// SPDX-License-Identifier: GPL-3.0-or-later
#include "header_code.h"
#include "fields.h"
#include <algorithm>
#include <map>

namespace gr::scma::kernel::ofdm {

namespace {

constexpr int memory = 6;
constexpr int states = 1 << memory;
constexpr int outputs = 3;
// The newest bit is the highest. Each has both end taps, which the butterflies rely on.
constexpr unsigned generators[outputs] = { 0133, 0171, 0165 };
constexpr int least_copies = 5;
// Shares no factor with any number of data cells.
constexpr int interleaver_stride = 25;

constexpr float sign_of(unsigned shift_register, int output)
{
    return __builtin_parity(shift_register & generators[output]) ? -1 : 1;
}

//! What is sent on the way from state 2i to state i.
struct branch_signs {
    float of[outputs][states / 2] = {};

    constexpr branch_signs()
    {
        for (int output = 0; output < outputs; output++)
            for (int i = 0; i < states / 2; i++)
                of[output][i] = sign_of(2 * i, output);
    }
};
constexpr branch_signs branches;

std::vector<uint8_t> bytes_along(const std::vector<uint8_t>& path)
{
    std::vector<uint8_t> bytes((path.size() - memory) / 8);
    for (size_t step = 0; step < 8 * bytes.size(); step++)
        bytes[step / 8] |= path[step] >> (memory - 1) << (7 - step % 8);
    return bytes;
}

} // namespace

header_code::header_code(const grid& layout, int first_symbol, int bytes)
    : d_steps(8 * bytes + memory),
      d_symbols((least_copies * d_steps - 1) / (2 * layout.data_cells()) + 1),
      d_end(first_symbol + d_symbols),
      d_carriers(layout.carriers()),
      d_soft(outputs * d_steps),
      d_margins(d_steps * states)
{
    for (int row = 0; row < d_symbols; row++) {
        const auto& carriers = layout.data_carriers(first_symbol + row);
        for (size_t i = 0; i < carriers.size(); i++)
            d_cell_of.push_back(row * d_carriers +
                                carriers[i * interleaver_stride % carriers.size()]);
    }
}

void header_code::encode(const std::vector<uint8_t>& bytes, cfloat* cells) const
{
    std::vector<float> coded(outputs * d_steps);
    unsigned shift_register = 0;
    for (int step = 0; step < d_steps; step++) {
        const bool bit = step < d_steps - memory && bytes[step / 8] >> (7 - step % 8) & 1;
        shift_register = shift_register >> 1 | bit << memory;
        for (int output = 0; output < outputs; output++)
            coded[output * d_steps + step] =
                std::sqrt(0.5f) * sign_of(shift_register, output);
    }
    std::fill_n(cells, d_symbols * d_carriers, 1);
    size_t next = 0;
    for (const int cell : d_cell_of) {
        cells[cell] = { coded[next], coded[next + 1] };
        next = next + 2 < coded.size() ? next + 2 : 0;
    }
}

std::vector<uint8_t> header_code::decode(const cfloat* matched)
{
    std::fill(d_soft.begin(), d_soft.end(), 0);
    size_t next = 0;
    for (const int cell : d_cell_of) {
        d_soft[next] += matched[cell].real();
        d_soft[next + 1] += matched[cell].imag();
        next = next + 2 < d_soft.size() ? next + 2 : 0;
    }

    run_trellis();

    // Each further path follows an earlier one back to some step, and takes the other
    // branch there. That costs it the margin by which the branch lost.
    struct detour {
        size_t parent;
        int step;
    };
    std::multimap<float, detour> waiting; // by loss against the best path
    std::vector<path> paths(1, path(d_steps));
    float loss = 0;
    for (int from = d_steps - 1;;) {
        trace_back(paths.back(), from);
        const auto bytes = bytes_along(paths.back());
        if (crc_holds(bytes.data(), bytes.size()))
            return bytes;
        // The first steps start from state 0, and have no other branch.
        for (int step = from; step >= memory; step--) {
            const float total =
                loss + std::abs(d_margins[step * states + paths.back()[step]]);
            const bool is_full = waiting.size() >= list_size;
            if (!(total < (is_full ? waiting.rbegin()->first : INFINITY)))
                continue;
            if (is_full)
                waiting.erase(std::prev(waiting.end()));
            waiting.insert({ total, { paths.size() - 1, step } });
        }
        if (paths.size() == list_size || waiting.empty())
            return bytes_along(paths.front());
        const auto best = waiting.extract(waiting.begin());
        loss = best.key();
        from = best.mapped().step - 1;
        paths.push_back(paths[best.mapped().parent]);
        paths.back()[from] ^= 1;
    }
}

//! Viterbi's algorithm. gr-fec's takes 8-bit soft values, and only rate 1/2.
void header_code::run_trellis()
{
    std::array<float, states> score;
    score.fill(-1e30f);
    score[0] = 0;
    for (int step = 0; step < d_steps; step++) {
        const float a = d_soft[step], b = d_soft[d_steps + step],
                    c = d_soft[2 * d_steps + step];
        const auto before = score;
        float* margin = &d_margins[step * states];
        for (int i = 0; i < states / 2; i++) {
            const float fit =
                a * branches.of[0][i] + b * branches.of[1][i] + c * branches.of[2][i];
            const float even = before[2 * i], odd = before[2 * i + 1];
            score[i] = std::max(even + fit, odd - fit);
            margin[i] = (odd - fit) - (even + fit);
            score[i + states / 2] = std::max(even - fit, odd + fit);
            margin[i + states / 2] = (odd + fit) - (even - fit);
        }
    }
}

//! Fills in the states before step `from`, along the branches that won.
void header_code::trace_back(path& after, int from) const
{
    for (int step = from; step > 0; step--)
        after[step - 1] =
            (after[step] << 1 | (d_margins[step * states + after[step]] > 0)) % states;
}

} // namespace gr::scma::kernel::ofdm
