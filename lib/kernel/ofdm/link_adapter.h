// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "snr_report.h"
#include <gnuradio/scma/kernel/link_plan.h>
#include <chrono>
#include <optional>

namespace gr::scma::kernel::ofdm {

/*!
 * \brief Plans again as the receivers' reports change.
 *
 * A user with packets and no fresh report is taken to be as far away as a header
 * reaches. For six such users that gives the lowest mode.
 */
class link_adapter
{
public:
    using clock = std::chrono::steady_clock;

    link_adapter(int users, double margin_db, double stale_seconds);

    //! \throws std::invalid_argument for a user or an SNR out of range
    void add(const snr_report& report, clock::time_point now);
    void forget_reports();

    //! \param busy those who have packets waiting
    const link_plan& plan(user_set busy, clock::time_point now);

    //! What that plan is for: less the margin, and NaN for a user who is not in use.
    std::vector<double> planned_snr_db() const;

private:
    struct receiver {
        double snr_db = 0;
        std::optional<clock::time_point> heard;
        bool in_use = false; // has had a packet, or has reported
    };

    double d_margin_db;
    std::chrono::duration<double> d_stale;
    std::vector<receiver> d_receivers;
    std::vector<double> d_planned_snr_db;
    std::optional<link_plan> d_plan;
};

} // namespace gr::scma::kernel::ofdm
