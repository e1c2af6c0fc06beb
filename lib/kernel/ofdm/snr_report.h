// SPDX-License-Identifier: GPL-3.0-or-later
// What a receiver tells the transmitter. docs/formats.md defines it.
#pragma once

#include "kernel/refuse.h"
#include <locale>
#include <sstream>

namespace gr::scma::kernel::ofdm {

struct snr_report {
    static constexpr const char* keyword = "scma-snr";
    static constexpr int version = 1;

    int user;
    double snr_db; //!< at a data cell

    std::string text() const
    {
        std::ostringstream line;
        line.imbue(std::locale::classic());
        line.precision(4);
        line << keyword << ' ' << version << ' ' << user << ' ' << snr_db << '\n';
        return line.str();
    }

    //! Takes any text. \throws std::invalid_argument
    static snr_report parse(const std::string& text)
    {
        std::istringstream line(text);
        line.imbue(std::locale::classic());
        std::string word, rest;
        int its_version = 0;
        snr_report read{};
        if (!(line >> word >> its_version) || word != keyword || its_version != version ||
            !(line >> read.user) || !std::isspace(line.peek()) ||
            !(line >> read.snr_db) || line >> rest)
            refuse("it must read '", keyword, " ", version, " USER SNR'");
        return read;
    }
};

} // namespace gr::scma::kernel::ofdm
