// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/code/families.h"
#include "kernel/refuse.h"

namespace gr::scma::kernel {

code_family polar_family(), ldpc_family();

const std::vector<code_family>& code_families()
{
    static const std::vector<code_family> all = { polar_family(), ldpc_family() };
    return all;
}

const code_family& code_family_named(const std::string& name)
{
    std::vector<std::string> names = { "none" };
    for (const auto& family : code_families()) {
        if (name == family.name)
            return family;
        names.push_back(family.name);
    }
    refuse("code is '", name, "'; it must be ", one_of(names));
}

} // namespace gr::scma::kernel
