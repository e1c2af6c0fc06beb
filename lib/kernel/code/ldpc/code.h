// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::scma::kernel::ldpc {

/*!
 * \brief One code block of 5G NR (3GPP TS 38.212), at redundancy version 0.
 *
 * Sections 7.2.2 and 5.2.2 choose the base graph and the lifting size Z, 5.3.2 encodes,
 * and 5.4.2.1 selects the n bits. The whole word is columns() x Z bits: the payload,
 * zeros that fill its columns, and the parity bits.
 */
class code
{
public:
    static constexpr int min_payload = 12, max_payload = 8448, max_length = 65536;
    static constexpr int core_rows = 4;
    static constexpr int max_lifting = 384;

    //! Check i of a row holds bit (i + shift) mod Z of the column.
    struct edge {
        int column, shift;
    };

    code(int n, int k);

    int n() const { return d_n; }
    int k() const { return d_k; }
    int lifting() const { return d_lifting; }
    int payload_columns() const { return d_payload_columns; }
    int columns() const { return d_payload_columns + d_rows.size(); }
    //! Those whose parity bits are sent, without the columns that hold only zeros.
    const std::vector<std::vector<edge>>& rows() const { return d_rows; }

    //! The first two columns and the zeros are never sent.
    int sendable() const { return d_k + (int(d_rows.size()) - 2) * d_lifting; }

    //! The place in the whole word of a coded bit. At low rates places repeat.
    int place_of(int coded_bit) const;

    void encode(const uint8_t* payload, uint8_t* coded) const;

private:
    int d_n;
    int d_k;
    int d_lifting = max_lifting;
    int d_payload_columns;
    std::vector<std::vector<edge>> d_rows;
};

} // namespace gr::scma::kernel::ldpc
