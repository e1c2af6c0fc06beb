// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/code/polar/code.h"
#include "kernel/code/polar/transform.h"
#include "kernel/refuse.h"
#include <gnuradio/scma/kernel/polar_link.h>
#include <algorithm>

#include <numeric>

namespace gr::scma::kernel::polar {
namespace {

/*
 * The usual base of the polarization weight, 2^(1/4), suits a decoder that gets its final
 * LLRs at once. A larger one freezes more of the first half, which then decodes while the
 * other users still interfere. That lowers the code's distance, which a CRC makes good.
 */
int base_in_hundredths(int n, int k, int crc_width)
{
    if (crc_width == 0)
        return 122;
    return n <= 512 && 32 * (k + crc_width) > 17 * n ? 130 : 125;
}

constexpr int run = sizeof(uint64_t);
constexpr uint64_t low_bits = 0x0101010101010101;

// In integers, so that every platform agrees.
std::vector<uint16_t> heaviest_positions(int n, int count, int base_in_hundredths)
{
    std::vector<int> weights = { 0 };
    for (int of_bit = 1 << 20; int(weights.size()) < n;
         of_bit = of_bit * base_in_hundredths / 100)
        for (size_t i = 0, end = weights.size(); i < end; i++)
            weights.push_back(weights[i] + of_bit);

    std::vector<uint16_t> positions(n);
    std::iota(positions.begin(), positions.end(), 0);
    // No two weights are equal.
    std::nth_element(positions.begin(),
                     positions.begin() + count,
                     positions.end(),
                     [&](int a, int b) { return weights[a] > weights[b]; });
    positions.resize(count);
    std::sort(positions.begin(), positions.end());
    return positions;
}

// Setting a bit of a position raises its weight, so a right child is never frozen unless
// its sibling is. The decoders rely on that.
std::vector<subcode> tree_of(int n, const std::vector<uint16_t>& positions)
{
    std::vector<subcode> tree(2 * n, subcode::frozen);
    for (const int position : positions)
        tree[n + position] = subcode::free;
    for (int node = n - 1; node > 0; node--) {
        const subcode left = tree[2 * node], right = tree[2 * node + 1];
        const bool last_alone = right == subcode::repetition || 2 * node >= n;
        if (left == right && left != subcode::repetition)
            tree[node] = left;
        else if (left == subcode::frozen && last_alone)
            tree[node] = subcode::repetition;
        else
            tree[node] = subcode::mixed;
    }
    return tree;
}

} // namespace

code::code(int n, int k, int crc_width) : d_n(n), d_k(k), d_crc(crc_width)
{
    if (n < polar_link::min_length || n > polar_link::max_length || (n & (n - 1)))
        refuse("n is ", n, "; it must be 64, 128, 256, 512, 1024 or 2048");
    if (k < 1 || k > n - crc_width)
        refuse("k is ",
               k,
               "; with n = ",
               n,
               " and crc = ",
               crc_width,
               " it must be from 1 to ",
               n - crc_width);
    d_positions =
        heaviest_positions(n, k + crc_width, base_in_hundredths(n, k, crc_width));
    d_tree = tree_of(n, d_positions);

    const auto starts_run = [&](int bit) {
        return bit >= 0 && bit + run <= k &&
               d_positions[bit + run - 1] == d_positions[bit] + run - 1;
    };
    for (int bit = 0; bit < k;) {
        int first = bit;
        while (first > bit - run && !starts_run(first))
            first--;
        if (first > bit - run) {
            d_runs.push_back({ uint16_t(first), d_positions[first] });
            bit = first + run;
        } else {
            d_singles.push_back({ uint16_t(bit), d_positions[bit] });
            bit++;
        }
    }

    d_checks.resize((crc_width + 7) / 8 * k);
    uint32_t effect = d_crc.step(0, 1);
    d_crc_of_zeros = d_crc.preset();
    for (int bit = k - 1; bit >= 0; bit--) {
        for (int byte = 0; 8 * byte < crc_width; byte++)
            d_checks[byte * k + bit] = effect >> 8 * byte;
        effect = d_crc.step(effect, 0);
        d_crc_of_zeros = d_crc.step(d_crc_of_zeros, 0);
    }
}

uint32_t code::crc_of(const uint8_t* payload) const
{
    uint32_t value = d_crc_of_zeros;
    for (int byte = 0; 8 * byte < crc_width(); byte++) {
        const uint8_t* checks = &d_checks[byte * d_k];
        uint8_t sum = 0;
        for (int i = 0; i < d_k; i++)
            sum ^= -(payload[i] & 1) & checks[i];
        value ^= uint32_t(sum) << 8 * byte;
    }
    return value;
}

void code::encode(const uint8_t* payload, uint8_t* coded) const
{
    const int width = crc_width();
    const uint32_t check = crc_of(payload);
    std::fill_n(coded, d_n, 0);
    for (const auto [bit, position] : d_runs)
        set_word(coded + position, word_at(payload + bit) & low_bits);
    for (const auto [bit, position] : d_singles)
        coded[position] = payload[bit] & 1;
    for (int i = 0; i < width; i++)
        coded[d_positions[d_k + i]] = check >> (width - 1 - i) & 1;
    transform(coded, d_n);
}

bool code::read(const uint8_t* u, int block, uint8_t* payload) const
{
    for (const auto [bit, position] : d_runs)
        set_word(payload + bit, word_at(u + position) >> block & low_bits);
    for (const auto [bit, position] : d_singles)
        payload[bit] = u[position] >> block & 1;
    uint32_t check = 0;
    for (int i = 0; i < crc_width(); i++)
        check = check << 1 | (u[d_positions[d_k + i]] >> block & 1);
    return check == crc_of(payload);
}

} // namespace gr::scma::kernel::polar
