// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_adapter.h"
#include "kernel/link/modes.h"
#include "kernel/user_set.h"
#include <algorithm>
#include <cmath>

namespace gr::scma::kernel::ofdm {

namespace {

// Above this a radio's own distortion limits the link, and not the noise.
constexpr double highest_snr_db = 35;
// Stands for a user who is not in use, and who gets the least that a plan can give.
constexpr double unused_snr_db = 100, unused_weight = 1e-6;
// Well above the scatter of a frame's estimate, and well within the usual margin.
constexpr double least_change_db = 0.4;

} // namespace

link_adapter::link_adapter(int users, double margin_db, double stale_seconds)
    : d_margin_db(margin_db), d_stale(stale_seconds), d_receivers(users)
{
    require_within("the number of users, to adapt,", users, 1, link_plan::max_users);
    require_within("margin_db", margin_db, 0., 30.);
    require_within("stale_seconds", stale_seconds, 0.01, 1e6);
}

void link_adapter::add(const snr_report& report, clock::time_point now)
{
    require_within<int>("its user", report.user, 0, d_receivers.size() - 1);
    require_within("its SNR", report.snr_db, -400., 400.);
    d_receivers[report.user] = { report.snr_db, now, true };
}

void link_adapter::forget_reports()
{
    for (auto& one : d_receivers)
        one.heard.reset();
}

const link_plan& link_adapter::plan(user_set busy, clock::time_point now)
{
    const double safe_db = mode_designs().front().snr_db;
    const auto is_fresh = [&](const receiver& one) {
        return one.heard && now - *one.heard <= d_stale;
    };
    const bool any_fresh = std::any_of(d_receivers.begin(), d_receivers.end(), is_fresh);
    std::vector<double> snr_db, weights;
    for (auto& one : d_receivers) {
        one.in_use |= contains(busy, snr_db.size());
        const bool counts = one.in_use || !any_fresh;
        weights.push_back(counts ? 1 : unused_weight);
        snr_db.push_back(
            is_fresh(one) ? std::clamp(one.snr_db - d_margin_db, safe_db, highest_snr_db)
            : counts      ? safe_db
                          : unused_snr_db);
    }
    const auto is_near = [&](double a, double b) {
        return a == b || (any_fresh && std::abs(a - b) < least_change_db);
    };
    if (!d_plan ||
        !std::equal(snr_db.begin(), snr_db.end(), d_planned_snr_db.begin(), is_near)) {
        d_plan = link_plan::best_for(snr_db, weights);
        d_planned_snr_db = snr_db;
    }
    return *d_plan;
}

std::vector<double> link_adapter::planned_snr_db() const
{
    auto snr_db = d_planned_snr_db;
    std::replace(snr_db.begin(), snr_db.end(), unused_snr_db, double(NAN));
    return snr_db;
}

} // namespace gr::scma::kernel::ofdm
