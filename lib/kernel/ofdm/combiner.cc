// SPDX-License-Identifier: GPL-3.0-or-later
#include "combiner.h"

namespace gr::scma::kernel::ofdm {

combiner::combiner(const grid& layout) : d_carriers(layout.carriers()) {}

symbol_run combiner::combine(const std::vector<symbol_run>& runs)
{
    const symbol_run& first = runs.front();
    if (runs.size() == 1)
        return first;
    const size_t count = first.symbols * d_carriers;
    d_cells.assign(count, 0);
    d_snr.assign(count, 1e-20f);        // above 0, for the divisions
    d_noise_vars.assign(count, 1e-20f); // their inverses, at first
    d_gains.resize(count);
    for (const auto& run : runs) {
        for (size_t i = 0; i < count; i++) {
            const float weight = 1 / run.noise_vars[i];
            const cfloat matched = weight * times_conj(run.cells[i], run.gains[i]);
            // One antenna's overflow must not erase what the others heard.
            if (!std::isfinite(std::norm(matched)))
                continue;
            d_cells[i] += matched;
            d_snr[i] += weight * std::norm(run.gains[i]);
            d_noise_vars[i] += weight;
        }
    }
    // Any scale would do. This one keeps the gains near 1.
    for (size_t i = 0; i < count; i++) {
        d_noise_vars[i] = 1 / d_noise_vars[i];
        const float gain = std::sqrt(d_snr[i] * d_noise_vars[i]);
        d_gains[i] = gain;
        d_cells[i] *= gain / d_snr[i];
    }
    return { first.first_symbol,
             first.symbols,
             d_cells.data(),
             d_gains.data(),
             d_noise_vars.data() };
}

} // namespace gr::scma::kernel::ofdm
