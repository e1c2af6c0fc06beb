// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "header.h"
#include "payload_code.h"
#include <deque>

namespace gr::scma::kernel::ofdm {

//! Whether it names a code and a rate, or no code.
bool is_known(coding code);

//! Empty for no code.
SCMA_API std::optional<code_settings> settings_of(coding code);

//! The mode whose codebook the header names.
const link_plan* mode_in(const header& fields);

//! The payload codes that one end has use for, each made when it is first used.
class payload_codes
{
public:
    //! \param cb for all codings but `planned`; may be empty
    explicit payload_codes(codebook::sptr cb, int iterations = 1);

    payload_code& operator[](coding code);
    //! Valid until a few other plans have been asked for.
    payload_code& operator[](const link_plan& plan);

private:
    codebook::sptr d_codebook;
    int d_iterations;
    std::array<std::unique_ptr<payload_code>, size_t(coding::planned)> d_codes;
    std::deque<std::pair<link_plan, std::unique_ptr<payload_code>>> d_planned;
};

} // namespace gr::scma::kernel::ofdm
