// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sstream>
#include <stdexcept>
#include <vector>

namespace gr::scma {

//! Throws std::invalid_argument, a ValueError in Python, with the parts joined.
template <typename... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    std::ostringstream message;
    (message << ... << parts);
    throw std::invalid_argument(message.str());
}

//! 'a', 'b' or 'c'
inline std::string one_of(const std::vector<std::string>& names)
{
    std::string text;
    for (size_t i = 0; i < names.size(); i++)
        text += (i == 0 ? "'" : i + 1 < names.size() ? ", '" : " or '") + names[i] + "'";
    return text;
}

template <typename Number>
void require_within(const char* name, Number value, Number least, Number most)
{
    if (!(value >= least && value <= most))
        refuse(name, " is ", value, "; it must be from ", least, " to ", most);
}

} // namespace gr::scma
