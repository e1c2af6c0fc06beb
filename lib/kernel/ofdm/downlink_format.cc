// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/refuse.h"
#include <gnuradio/scma/kernel/downlink_format.h>
#include <cmath>

namespace gr::scma::kernel {

coding coding_named(const std::string& code, double rate)
{
    if (code == "none")
        return coding::none;
    if (code != "polar")
        refuse("code is '", code, "'; it must be 'none' or 'polar'");
    const auto near = [rate](double offered) { return std::abs(rate - offered) < 0.01; };
    if (near(1. / 3))
        return coding::polar_1_3;
    if (near(1. / 2))
        return coding::polar_1_2;
    if (near(3. / 4))
        return coding::polar_3_4;
    refuse("rate is ", rate, "; it must be 1/3, 1/2 or 3/4");
}

const char* code_name(coding code) { return code == coding::none ? "none" : "polar"; }

const char* rate_name(coding code)
{
    constexpr const char* names[] = { "1", "1/3", "1/2", "3/4" };
    return names[static_cast<int>(code)];
}

} // namespace gr::scma::kernel
