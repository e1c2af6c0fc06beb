// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::scma::kernel::ldpc {

struct base_graph {
    struct entry {
        uint8_t row, column;
        uint16_t shifts[8]; //!< for each set of lifting sizes
    };

    int rows;
    int payload_columns;        //!< a parity column for each row follows them
    std::vector<entry> entries; //!< by row, and then by column
};

//! \param number 1 or 2
const base_graph& nr_base_graph(int number);

} // namespace gr::scma::kernel::ldpc
