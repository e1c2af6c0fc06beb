// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/refuse.h"
#include <gnuradio/scma/kernel/observation.h>
#include <string>

namespace gr::scma {

template <typename Value>
Value choose(const char* parameter,
             const std::string& given,
             std::initializer_list<std::pair<const char*, Value>> choices)
{
    std::string allowed;
    for (const auto& [name, value] : choices) {
        if (given == name)
            return value;
        allowed += (allowed.empty() ? "'" : ", '") + std::string(name) + "'";
    }
    refuse(parameter, " is '", given, "'; it must be one of ", allowed);
}

inline kernel::gains gains_named(const std::string& name)
{
    return choose<kernel::gains>("gains",
                                 name,
                                 { { "none", kernel::gains::none },
                                   { "downlink", kernel::gains::downlink },
                                   { "uplink", kernel::gains::uplink } });
}

inline kernel::noise noise_named(const std::string& name)
{
    return choose<kernel::noise>("noise",
                                 name,
                                 { { "constant", kernel::noise::constant },
                                   { "per-codeword", kernel::noise::per_codeword },
                                   { "per-resource", kernel::noise::per_resource } });
}

} // namespace gr::scma
