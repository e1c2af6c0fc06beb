// SPDX-License-Identifier: GPL-3.0-or-later
#include "offset_meter.h"
#include <algorithm>

namespace gr::scma::kernel::ofdm {

void offset_meter::reset()
{
    std::fill(d_last.begin(), d_last.end(), pilot_sum{});
    d_correlation = d_energy = d_pairs = 0;
}

void offset_meter::add(int antenna,
                       int symbol,
                       const cfloat* cells,
                       const head_estimate& head)
{
    cfloat sum = 0;
    for (int c = grid::first_pilot(symbol); c < d_grid.carriers();
         c += grid::pilot_spacing)
        sum += times_conj(cells[c], head.gains[c]);
    sum /= head.noise_var;
    const auto [before, last] = d_last[antenna];
    d_last[antenna] = { symbol, sum };
    if (before + 1 == symbol) {
        d_pairs++;
        d_correlation += times_conj(sum, last);
        d_energy += (std::norm(sum) + std::norm(last)) / 2;
    }
}

std::optional<double> offset_meter::phase_step() const
{
    constexpr double least = 0.03;
    const double step = std::arg(d_correlation);
    const double coherence = std::abs(d_correlation) / d_energy;
    const double symbols =
        double(d_pairs) / d_last.size(); // one antenna may be all there is
    const double error_var = (1 - coherence) / (coherence * coherence * symbols);
    if (std::abs(step) > least && step * step > 9 * error_var)
        return step;
    return std::nullopt;
}

} // namespace gr::scma::kernel::ofdm
