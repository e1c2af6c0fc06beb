// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/codebook.h>
#include <algorithm>
#include <random>

namespace testing {

using cfloat = std::complex<float>;
using gr::scma::kernel::codebook;
//! The resources of each user.
using user_list = std::vector<std::vector<int>>;

inline const user_list four_by_six = { { 0, 1 }, { 0, 2 }, { 0, 3 },
                                       { 1, 2 }, { 1, 3 }, { 2, 3 } };

inline std::vector<cfloat> gaussian(size_t count, float variance, unsigned seed)
{
    std::mt19937 rng(seed);
    std::normal_distribution<float> normal(0, std::sqrt(variance / 2));
    std::vector<cfloat> values(count);
    for (auto& value : values)
        value = { normal(rng), normal(rng) };
    return values;
}

inline std::vector<uint8_t> random_bytes(size_t count, int below, unsigned seed)
{
    std::mt19937 rng(seed);
    std::vector<uint8_t> values(count);
    for (auto& value : values)
        value = rng() % below;
    return values;
}

inline codebook::sptr
random_codebook(const user_list& users, int resources, int size, unsigned seed = 1)
{
    const auto points = gaussian(users.size() * resources * size, 0.5, seed);
    std::vector<std::complex<double>> codewords(points.size());
    for (size_t j = 0; j < users.size(); j++)
        for (const int k : users[j])
            std::copy_n(&points[(j * resources + k) * size],
                        size,
                        &codewords[(j * resources + k) * size]);
    return codebook::make(users.size(), resources, size, codewords);
}

//! Three layers of QPSK on each of four resources: far apart, so links need little power.
inline codebook::sptr layered_codebook()
{
    std::vector<std::complex<double>> codewords(6 * 4 * 4);
    double amplitudes[4] = { 0.8, 0.8, 0.8, 0.8 };
    for (int j = 0; j < 6; j++) {
        for (const int k : four_by_six[j]) {
            for (int m = 0; m < 4; m++)
                codewords[(j * 4 + k) * 4 + m] =
                    amplitudes[k] * std::complex<double>(m & 1 ? 1 : -1, m & 2 ? 1 : -1);
            amplitudes[k] /= 2;
        }
    }
    return codebook::make(6, 4, 4, codewords);
}

inline void add_noise(std::vector<cfloat>& samples, float variance, unsigned seed)
{
    const auto noise = gaussian(samples.size(), variance, seed);
    for (size_t i = 0; i < samples.size(); i++)
        samples[i] += noise[i];
}

} // namespace testing
