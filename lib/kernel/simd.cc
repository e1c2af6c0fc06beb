// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/refuse.h"
#include <gnuradio/scma/kernel/simd.h>
#include <hwy/targets.h>

namespace gr::scma::kernel {
namespace {

// Read once, since choosing a target hides the others from Highway.
const std::vector<int64_t>& usable_targets()
{
    static const auto targets = hwy::SupportedAndGeneratedTargets();
    return targets;
}

} // namespace

std::string simd_target()
{
    return hwy::TargetName(hwy::SupportedAndGeneratedTargets().front());
}

std::vector<std::string> simd_targets()
{
    std::vector<std::string> names;
    for (const auto target : usable_targets())
        names.emplace_back(hwy::TargetName(target));
    return names;
}

void use_simd_target(const std::string& name)
{
    std::string allowed;
    for (const auto target : usable_targets()) {
        if (name.empty() || name == hwy::TargetName(target))
            return hwy::SetSupportedTargetsForTest(name.empty() ? 0 : target);
        allowed += std::string(" ") + hwy::TargetName(target);
    }
    refuse("the SIMD target is '", name, "'; this CPU has", allowed);
}

} // namespace gr::scma::kernel
