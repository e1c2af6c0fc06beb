// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/code/channel_code.h"

namespace gr::scma::kernel {

//! A kind of code, whatever its length and rate. Each folder here defines one.
struct code_family {
    const char* name;
    const char* title; //!< for people
    int usual_n;
    int usual_crc;
    //! The first is the usual one. "separate" detects and then decodes, and "jidd" keeps
    //! to the detector's published schedule.
    std::vector<std::string> receivers;
    int downlink_n; //!< part of the frame format

    //! \throws std::invalid_argument, naming the value that the family does not have
    std::unique_ptr<channel_code> (*make)(int n,
                                          int k,
                                          int crc,
                                          const std::string& receiver);
};

//! The one table of codes. Frames name a code by its place here, so only append.
SCMA_API const std::vector<code_family>& code_families();

const code_family& code_family_named(const std::string& name);

} // namespace gr::scma::kernel
