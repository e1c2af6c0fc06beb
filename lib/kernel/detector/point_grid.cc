// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detector/point_grid.h"
#include <numeric>

namespace gr::scma::kernel {

point_grid::point_grid(const graph& g, int resource)
{
    const auto [first_edge, degree, count] = g.resources[resource];
    std::vector<std::complex<float>> sums(count);
    std::vector<uint32_t> packed(count);
    float reach = 0;
    for (size_t i = 0; i < count; i++) {
        for (int u = 0; u < degree; u++) {
            const uint32_t label = i >> (u * g.bits) & (g.size - 1);
            sums[i] += g.points[(first_edge + u) * g.size + label];
            packed[i] |= label << (8 * u);
        }
        reach = std::max({ reach, std::abs(sums[i].real()), std::abs(sums[i].imag()) });
    }

    // Finer cells fit a disc better, but leave less of each vector filled.
    side = std::max(1.0, 0.8 * std::sqrt(count));
    cells_per_unit = side / (2 * std::max(reach, 1e-18f));
    const auto cell_of = [this](std::complex<float> sum) {
        return cell(sum.imag()) * side + cell(sum.real());
    };
    starts.resize(side * side + 1);
    for (const auto sum : sums)
        starts[cell_of(sum) + 1]++;
    std::partial_sum(starts.begin(), starts.end(), starts.begin());

    real.resize(count + padding);
    imag.resize(count + padding);
    labels.resize(count + padding);
    auto next = starts;
    for (size_t i = 0; i < count; i++) {
        const uint32_t place = next[cell_of(sums[i])]++;
        real[place] = sums[i].real();
        imag[place] = sums[i].imag();
        labels[place] = packed[i];
    }
}

} // namespace gr::scma::kernel
