// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/code/families.h"
#include "kernel/refuse.h"
#include "payload_codes.h"
#include <cmath>

namespace gr::scma::kernel {
namespace {

// After 0 for no code, a `coding` counts through these for each family of codes in turn.
constexpr struct {
    double value;
    const char* name;
} rates[] = { { 1. / 3, "1/3" }, { 1. / 2, "1/2" }, { 3. / 4, "3/4" } };
constexpr int rate_count = std::size(rates);

const code_family& family_of(coding code)
{
    return code_families().at((static_cast<int>(code) - 1) / rate_count);
}

const auto& rate_of(coding code)
{
    return rates[(static_cast<int>(code) - 1) % rate_count];
}

} // namespace

coding coding_named(const std::string& code, double rate)
{
    if (code == "none")
        return coding::none;
    const int family = &code_family_named(code) - code_families().data();
    for (int i = 0; i < rate_count; i++)
        if (std::abs(rate - rates[i].value) < 0.01)
            return static_cast<coding>(1 + family * rate_count + i);
    refuse("rate is ", rate, "; it must be 1/3, 1/2 or 3/4");
}

const char* code_name(coding code)
{
    if (code == coding::planned)
        return link_plan::code_name;
    return code == coding::none ? "none" : family_of(code).name;
}

const char* rate_name(coding code)
{
    if (code == coding::planned)
        return "planned";
    return code == coding::none ? "1" : rate_of(code).name;
}

bool ofdm::is_known(coding code)
{
    return static_cast<size_t>(code) <= rate_count * code_families().size();
}

std::optional<code_settings> ofdm::settings_of(coding code)
{
    if (code == coding::none)
        return std::nullopt;
    const code_family& family = family_of(code);
    const int bytes = family.downlink_n * rate_of(code).value / 8 + 1e-9;
    return code_settings{
        family.name, family.downlink_n, { 8 * bytes }, family.usual_crc
    };
}

} // namespace gr::scma::kernel
