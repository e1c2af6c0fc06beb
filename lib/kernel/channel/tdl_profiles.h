// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "multipath.h"
#include <string>

namespace gr::scma::kernel {

/*!
 * \brief The paths of a tapped delay line of 3GPP TR 38.901.
 * \param name "tdl-a" to "tdl-e"
 * \param delay_spread rms, in samples
 */
std::vector<path> tdl_paths(const std::string& name, double delay_spread);

} // namespace gr::scma::kernel
