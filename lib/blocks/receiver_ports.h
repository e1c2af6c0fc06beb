// SPDX-License-Identifier: GPL-3.0-or-later
// What the blocks share that take y, gains and variances, and have an output a user.
#pragma once

#include "stream_helpers.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/scma/kernel/observation.h>
#include <algorithm>
#include <limits>
#include <numeric>

namespace gr::scma {

inline void require_noise_var(double noise_var)
{
    if (!(noise_var >= 0 && noise_var <= std::numeric_limits<float>::max()))
        refuse("noise_var is ", noise_var, "; it must be finite and 0 or more");
}

//! The user of each output: those given, or all if none is.
inline std::vector<int> chosen_users(const kernel::codebook& cb, std::vector<int> users)
{
    if (users.empty()) {
        users.resize(cb.users());
        std::iota(users.begin(), users.end(), 0);
    }
    for (auto user = users.begin(); user != users.end(); ++user) {
        require_user(cb, *user);
        if (std::find(users.begin(), user, *user) != user)
            refuse("users holds ", *user, " twice; each user may be chosen once");
    }
    return users;
}

//! y, gains, variances. Downlink gains and a variance a codeword may stay unconnected.
inline io_signature::sptr receiver_inputs(const kernel::codebook& cb,
                                          kernel::gains gains,
                                          kernel::noise noise,
                                          int antennas)
{
    require_within("antennas", antennas, 1, kernel::observation::max_antennas);
    const kernel::observation layout{ nullptr, nullptr, gains,
                                      nullptr, noise,   size_t(antennas) };
    std::vector<int> sizes{ antennas * codeword_bytes(cb) };
    int required = 1;
    if (const auto count = layout.gains_per_codeword(cb.users(), cb.resources()))
        sizes.push_back(count * sizeof(gr_complex));
    if (!layout.common_gains())
        required = sizes.size();
    if (const auto count = layout.variances_per_codeword(cb.resources()))
        sizes.push_back(count * sizeof(float));
    if (noise == kernel::noise::per_resource)
        required = sizes.size();
    return io_signature::makev(required, sizes.size(), sizes);
}

//! What is connected of receiver_inputs(), as the kernels take it.
inline kernel::observation observe(const gr_vector_const_void_star& inputs,
                                   kernel::gains gains,
                                   kernel::noise noise,
                                   int antennas,
                                   const float* constant_noise_var)
{
    kernel::observation received;
    received.antennas = antennas;
    auto input = inputs.begin();
    received.y = static_cast<const gr_complex*>(*input++);
    if (input != inputs.end() && gains != kernel::gains::none) {
        received.h = static_cast<const gr_complex*>(*input++);
        received.gain_layout = gains;
    }
    received.noise_var = constant_noise_var;
    if (input != inputs.end()) {
        received.noise_var = static_cast<const float*>(*input);
        received.noise_layout = noise;
    }
    return received;
}

} // namespace gr::scma
