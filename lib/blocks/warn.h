// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/logger.h>
#include <sstream>

namespace gr::scma {

//! Joins the parts. The logger's own formatting takes half a minute a file to compile.
template <typename... Parts>
void warn(const gr::logger& logger, const Parts&... parts)
{
    std::ostringstream message;
    (message << ... << parts);
    logger.d_logger->log(
        spdlog::source_loc{}, spdlog::level::warn, spdlog::string_view_t(message.str()));
}

} // namespace gr::scma
