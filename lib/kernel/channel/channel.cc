// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/channel/channel.h"
#include <gnuradio/scma/kernel/encode.h>
#include <algorithm>

namespace gr::scma::kernel {
namespace {

using sample = std::complex<float>;

// The operator's care for infinities keeps its loops from being vectorised.
sample times(sample a, sample b)
{
    return { a.real() * b.real() - a.imag() * b.imag(),
             a.real() * b.imag() + a.imag() * b.real() };
}

void draw_gains(const channel& path, uint64_t first, size_t count, sample* h)
{
    random_gaussians(path.fading_key, first, count, h);
    if (path.k_factor == 0)
        return;
    const float direct = std::sqrt(path.k_factor / (path.k_factor + 1));
    const float scattered = std::sqrt(1 / (path.k_factor + 1));
    for (size_t i = 0; i < count; i++)
        h[i] = direct + scattered * h[i];
}

void sum_faded_users(
    const codebook& cb, const uint8_t* symbols, const sample* h, size_t count, sample* y)
{
    const size_t users = cb.users(), resources = cb.resources();
    const int mask = cb.size() - 1;
    for (size_t n = 0; n < count; n++, symbols += users, h += users * resources) {
        for (size_t k = 0; k < resources; k++) {
            sample sum = 0;
            for (const int j : cb.users_on(k))
                sum +=
                    times(h[j * resources + k], sample(cb.at(j, k, symbols[j] & mask)));
            *y++ = sum;
        }
    }
}

void add_noise(const channel& path, uint64_t first, size_t count, sample* y)
{
    constexpr size_t chunk = 1024;
    sample unit_noise[chunk];
    const float deviation = std::sqrt(path.noise_var);
    for (size_t done = 0; done < count; done += chunk) {
        const size_t taken = std::min(chunk, count - done);
        random_gaussians(path.noise_key, first + done, taken, unit_noise);
        for (size_t i = 0; i < taken; i++)
            y[done + i] += deviation * unit_noise[i];
    }
}

} // namespace

void transmit(const codebook& cb,
              const channel& path,
              const uint8_t* symbols,
              uint64_t first,
              size_t count,
              sample* y,
              sample* h)
{
    const size_t users = cb.users(), resources = cb.resources();
    if (path.fading == gains::uplink) {
        draw_gains(path, first * users * resources, count * users * resources, h);
        sum_faded_users(cb, symbols, h, count, y);
    } else {
        encode(cb, symbols, count, y);
    }
    if (path.fading == gains::downlink) {
        draw_gains(path, first * resources, count * resources, h);
        for (size_t i = 0; i < count * resources; i++)
            y[i] = times(y[i], h[i]);
    }
    add_noise(path, first * resources, count * resources, y);
}

} // namespace gr::scma::kernel
