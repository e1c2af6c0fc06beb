// SPDX-License-Identifier: GPL-3.0-or-later
#include "payload_codes.h"

namespace gr::scma::kernel::ofdm {

const link_plan* mode_in(const header& fields)
{
    static const auto modes = [] {
        std::vector<link_plan> all;
        for (const double bits : link_plan::modes())
            all.push_back(link_plan::mode(bits));
        return all;
    }();
    for (const auto& mode : modes)
        if (fields.code == coding::planned && fields.names(*mode.cb()))
            return &mode;
    return nullptr;
}

payload_codes::payload_codes(codebook::sptr cb, int iterations)
    : d_codebook(std::move(cb)), d_iterations(iterations)
{
    require_iterations(iterations);
    if (d_codebook)
        (*this)[coding::none]; // which checks the codebook
}

payload_code& payload_codes::operator[](coding code)
{
    auto& made = d_codes.at(static_cast<size_t>(code));
    if (!made)
        made = payload_code::make(d_codebook, settings_of(code), d_iterations);
    return *made;
}

payload_code& payload_codes::operator[](const link_plan& plan)
{
    for (const auto& [known, code] : d_planned)
        if (known == plan)
            return *code;
    constexpr size_t most_kept = 8;
    if (d_planned.size() == most_kept)
        d_planned.pop_front();
    d_planned.emplace_back(plan,
                           payload_code::make(plan.cb(), plan.code(), d_iterations));
    return *d_planned.back().second;
}

} // namespace gr::scma::kernel::ofdm
