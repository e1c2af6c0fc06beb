// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/code/ldpc/code.h"
#include "kernel/code/ldpc/base_graphs.h"
#include "kernel/refuse.h"
#include <algorithm>

namespace gr::scma::kernel::ldpc {
namespace {

int base_graph_for(int n, int k)
{
    // Above 3840 bits the standard would cut a payload of low rate in two.
    const bool small =
        k <= 292 || (k <= 3824 && 100 * k <= 67 * n) || (k <= 3840 && 4 * k <= n);
    return small ? 2 : 1;
}

int columns_to_fill(int graph, int k)
{
    return graph == 1 ? 22 : k > 640 ? 10 : k > 560 ? 9 : k > 192 ? 8 : 6;
}

//! sum[i] ^= bits[(i + shift) mod size]
void add_shifted(const uint8_t* __restrict bits,
                 int shift,
                 int size,
                 uint8_t* __restrict sum)
{
    for (int i = 0; i < size - shift; i++)
        sum[i] ^= bits[i + shift];
    for (int i = 0; i < shift; i++)
        sum[size - shift + i] ^= bits[i];
}

} // namespace

code::code(int n, int k) : d_n(n), d_k(k)
{
    require_within("n", n, min_payload + 1, max_length);
    const int most = std::min(max_payload, 95 * n / 100);
    if (k < min_payload || k > most)
        refuse(
            "k is ", k, "; with n = ", n, " it must be from ", min_payload, " to ", most);
    const int number = base_graph_for(n, k);
    const base_graph& graph = nr_base_graph(number);
    d_payload_columns = graph.payload_columns;

    constexpr int set_bases[] = { 2, 3, 5, 7, 9, 11, 13, 15 };
    int set = 1; // that of the largest size
    for (int i = 0; i < 8; i++)
        for (int size = set_bases[i]; size < d_lifting; size *= 2)
            if (size * columns_to_fill(number, k) >= k)
                d_lifting = size, set = i;

    // With fewer, no check could recover the two columns that are never sent.
    if (n - k < d_lifting)
        refuse("k is ",
               k,
               "; so short a payload needs n to be at least ",
               k + d_lifting,
               ", not ",
               n);
    const int parity_bits = n - k + 2 * d_lifting;
    d_rows.resize(std::clamp((parity_bits - 1) / d_lifting + 1, core_rows, graph.rows));
    for (const auto& [row, column, shifts] : graph.entries)
        if (row < d_rows.size() &&
            (column * d_lifting < k || column >= d_payload_columns))
            d_rows[row].push_back({ column, shifts[set] % d_lifting });
}

int code::place_of(int coded_bit) const
{
    const int place = 2 * d_lifting + coded_bit % sendable();
    return place < d_k ? place : place - d_k + d_payload_columns * d_lifting;
}

void code::encode(const uint8_t* payload, uint8_t* coded) const
{
    const int size = d_lifting, first_parity = d_payload_columns;
    uint8_t word[68 * max_lifting];
    std::fill(
        std::transform(payload, payload + d_k, word, [](uint8_t bit) { return bit & 1; }),
        word + columns() * size,
        0);
    const auto add_row = [&](int row, int below, uint8_t* sum) {
        for (const auto& [column, shift] : d_rows[row])
            if (column < below)
                add_shifted(word + column * size, shift, size, sum);
    };

    // In the sum of the core's rows all parity columns cancel, but for one of the three
    // shifts of the first.
    uint8_t core_sum[max_lifting] = {};
    int odd_shift = 0;
    for (int row = 0; row < core_rows; row++) {
        add_row(row, first_parity, core_sum);
        for (const auto& [column, shift] : d_rows[row])
            odd_shift ^= column == first_parity ? shift : 0;
    }
    add_shifted(core_sum, (size - odd_shift) % size, size, word + first_parity * size);
    // Each other row ends in a new column, not shifted. The core's last follows from the
    // rest.
    for (int row = 0, rows = d_rows.size(); row < rows; row++) {
        const int column = d_rows[row].back().column;
        if (row != core_rows - 1)
            add_row(row, column, word + column * size);
    }

    const int sent_payload = d_k - 2 * size;
    for (int left = d_n; left > 0; left -= sendable()) {
        coded = std::copy_n(word + 2 * size, std::min(left, sent_payload), coded);
        coded = std::copy_n(word + first_parity * size,
                            std::max(std::min(left, sendable()) - sent_payload, 0),
                            coded);
    }
}

} // namespace gr::scma::kernel::ldpc
