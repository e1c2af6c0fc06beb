// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/channel/channel.h"
#include "kernel/complex_product.h"
#include <algorithm>

namespace gr::scma::kernel {
namespace {

using sample = std::complex<float>;

//! \param width gains a codeword
void draw_gains(
    const channel& path, uint64_t first, size_t count, size_t width, sample* h)
{
    const uint64_t first_block = first / path.coherence;
    const size_t drawn = ((first + count - 1) / path.coherence - first_block + 1) * width;
    random_gaussians(path.fading_key, first_block * width, drawn, h);
    const float direct = std::sqrt(path.k_factor / (path.k_factor + 1));
    const float scattered = std::sqrt(1 / (path.k_factor + 1));
    for (size_t i = 0; path.k_factor != 0 && i < drawn; i++)
        h[i] = direct + scattered * h[i];
    for (size_t n = count; path.coherence > 1 && n-- > 0;)
        if (const size_t block = (first + n) / path.coherence - first_block; block != n)
            std::copy_n(h + block * width, width, h + n * width);
}

void add_gaussians(
    const random_key& key, double variance, uint64_t first, size_t count, sample* y)
{
    constexpr size_t chunk = 1024;
    sample unit_noise[chunk];
    const float deviation = std::sqrt(variance);
    for (size_t done = 0; variance > 0 && done < count; done += chunk) {
        const size_t taken = std::min(chunk, count - done);
        random_gaussians(key, first + done, taken, unit_noise);
        for (size_t i = 0; i < taken; i++)
            y[done + i] += deviation * unit_noise[i];
    }
}

} // namespace

void apply_gains(const sent_cells& sent, const observation& through, sample* y)
{
    const auto [x, count, senders, resources] = sent;
    if (senders == 1 && through.antennas == 1) {
        for (size_t i = 0; i < count * resources; i++)
            y[i] = through.gain_layout == gains::none ? x[i] : times(x[i], through.h[i]);
        return;
    }
    for (size_t n = 0; n < count; n++) {
        const observation one = through.advanced(n, senders, resources);
        for (size_t a = 0; a < through.antennas; a++) {
            for (size_t k = 0; k < resources; k++) {
                sample sum = 0;
                for (size_t j = 0; j < senders; j++)
                    sum += times(one.gain_at(one.place_of(a, j, k, senders, resources)),
                                 x[(n * senders + j) * resources + k]);
                *y++ = sum;
            }
        }
    }
}

void propagate(
    const channel& path, const sent_cells& sent, uint64_t first, sample* y, sample* h)
{
    const observation layout{
        y, h, path.fading, nullptr, noise::constant, path.antennas
    };
    const size_t samples = layout.samples_per_codeword(sent.resources);
    const size_t width = layout.gains_per_codeword(sent.senders, sent.resources);
    if (width * sent.count > 0)
        draw_gains(path, first, sent.count, width, h);
    apply_gains(sent, layout, y);
    add_gaussians(
        path.noise_key, path.noise_var, first * samples, sent.count * samples, y);
    add_gaussians(path.error_key, path.gain_error, first * width, sent.count * width, h);
}

} // namespace gr::scma::kernel
