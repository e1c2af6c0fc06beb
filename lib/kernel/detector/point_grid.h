// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detector/graph.h"
#include <algorithm>

namespace gr::scma::kernel {

//! One resource's superimposed points, sorted into square cells, row by row.
struct point_grid {
    //! A point's labels are the bytes of one word, the first user's lowest.
    static constexpr int max_degree = 4;
    //! Readable values after the last point, so that a vector may run over the end.
    static constexpr size_t padding = 16;

    point_grid(const graph& g, int resource);

    //! The row or column of a coordinate; the nearest if it lies outside.
    int cell(float coordinate) const
    {
        return std::clamp(coordinate * cells_per_unit + 0.5f * side, 0.0f, side - 1.0f);
    }

    int side; //!< cells along each axis
    float cells_per_unit;
    std::vector<uint32_t> starts; //!< of each cell's points, then their end
    std::vector<float> real;
    std::vector<float> imag;
    std::vector<uint32_t> labels;
};

} // namespace gr::scma::kernel
