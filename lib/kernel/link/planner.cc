// SPDX-License-Identifier: GPL-3.0-or-later
// Chooses places, powers and rates for users near and far.
#include "kernel/link/layers.h"
#include "kernel/link/modes.h"
#include "kernel/refuse.h"
#include <gnuradio/scma/kernel/link_plan.h>
#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::scma::kernel {
namespace {

/*
 * The SINR at which one layer loses 3 blocks in 1000, so that with the layers above it a
 * user loses under 1 in 100. `bench/modes.py layers` measures it, for the bytes in a
 * block.
 */
constexpr struct {
    int bytes;
    double sinr_db;
} thresholds[] = { { 8, -10.31 }, { 12, -8.97 }, { 16, -7.89 }, { 24, -6.44 },
                   { 36, -4.88 }, { 50, -3.57 }, { 66, -2.40 }, { 88, -0.93 },
                   { 110, 0.22 }, { 132, 1.29 }, { 154, 2.33 }, { 176, 3.31 },
                   { 178, 3.47 }, { 198, 4.40 }, { 216, 5.35 }, { 230, 6.15 },
                   { 240, 6.98 } };

double needed_sinr(int bytes)
{
    const auto* above = std::find_if(std::begin(thresholds) + 1,
                                     std::end(thresholds) - 1,
                                     [&](auto row) { return row.bytes >= bytes; });
    const auto* below = above - 1;
    const double along =
        std::log(1. * bytes / below->bytes) / std::log(1. * above->bytes / below->bytes);
    return std::pow(10,
                    (below->sinr_db + along * (above->sinr_db - below->sinr_db)) / 10);
}

/*
 * A receiver decodes the layers from the strongest down to its own, and the lower ones
 * are noise to it. So the farthest users go on top, and the powers follow from the bottom
 * up.
 */
class stack
{
public:
    stack(const std::vector<double>& snr_db, const std::vector<double>& weights)
        : d_snr_db(snr_db), d_weights(weights), d_by_place(snr_db.size())
    {
        std::iota(d_by_place.begin(), d_by_place.end(), 0);
        std::stable_sort(d_by_place.begin(), d_by_place.end(), [&](int a, int b) {
            return std::pair(snr_db[a], weights[a]) < std::pair(snr_db[b], weights[b]);
        });
    }

    //! \param top_bytes in a block of the user of most weight. Empty if the power does
    //! not reach.
    std::vector<link_plan::share> shares(int top_bytes) const
    {
        const int users = d_by_place.size(),
                  resources = 2 * layers::users_in_a_layer(users);
        const double top_weight = *std::max_element(d_weights.begin(), d_weights.end());
        std::vector<link_plan::share> made(users);
        std::vector<double> powers(users), below(resources);
        for (int place = users - 1; place >= 0; place--) {
            const int user = d_by_place[place];
            const int bytes =
                std::max<int>(std::lround(top_bytes * d_weights[user] / top_weight),
                              layers::fewest_bytes);
            // Its two resources together must carry what two at the needed SINR would.
            const auto [first, second] = layers::resources_at(place, users);
            const double noise = std::pow(10, -d_snr_db[user] / 10);
            powers[user] = power_for(
                needed_sinr(bytes), noise + below[first], noise + below[second]);
            below[first] += powers[user];
            below[second] += powers[user];
            made[user] = { place, 0, bytes };
        }
        if (std::accumulate(below.begin(), below.end(), 0.) > resources)
            return {};
        const double most = *std::max_element(powers.begin(), powers.end());
        for (int user = 0; user < users; user++)
            made[user].attenuation = std::min<int>(
                std::lround(10 * std::log10(most / powers[user]) * layers::steps_per_db),
                layers::most_attenuation);
        return made;
    }

private:
    //! Roughly the share of its two bits that QPSK carries, to within 0.01.
    static double information(double sinr)
    {
        return 1 - std::exp(-0.69 * std::pow(sinr, 0.98));
    }

    static double power_for(double sinr, double first_noise, double second_noise)
    {
        double low = sinr * std::min(first_noise, second_noise);
        double high = sinr * std::max(first_noise, second_noise);
        while (high > 1.001 * low) {
            const double power = std::sqrt(low * high);
            const double carried =
                information(power / first_noise) + information(power / second_noise);
            (carried < 2 * information(sinr) ? low : high) = power;
        }
        return high;
    }

    const std::vector<double>& d_snr_db;
    const std::vector<double>& d_weights;
    std::vector<int> d_by_place;
};

} // namespace

link_plan link_plan::best_for(const std::vector<double>& snr_db,
                              std::vector<double> weights)
{
    const int users = snr_db.size();
    require_within("the number of users in snr_db", users, 1, max_users);
    if (weights.empty())
        weights.assign(users, 1);
    if (weights.size() != snr_db.size())
        refuse("weights has ",
               weights.size(),
               " values; it must have ",
               users,
               ", as snr_db has");
    for (int user = 0; user < users; user++) {
        require_within("an SNR", snr_db[user], -100., 100.);
        require_within("a weight", weights[user], 1e-6, 1e6);
    }

    const stack layered(snr_db, weights);
    std::vector<share> best;
    for (int low = layers::fewest_bytes, high = layers::most_bytes; low <= high;) {
        const int bytes = (low + high) / 2;
        auto shares = layered.shares(bytes);
        if (shares.empty()) {
            high = bytes - 1;
        } else {
            best = std::move(shares);
            low = bytes + 1;
        }
    }
    const auto weakest = std::min_element(snr_db.begin(), snr_db.end());
    if (best.empty())
        refuse("no link serves these users: even the lowest rate needs more power than "
               "there "
               "is. The weakest is user ",
               weakest - snr_db.begin(),
               ", at ",
               *weakest,
               " dB");
    link_plan chosen(std::move(best));

    const bool may_be_a_mode =
        users == 6 && std::equal(weights.begin() + 1, weights.end(), weights.begin());
    for (const auto& design : mode_designs())
        if (may_be_a_mode && design.snr_db <= *weakest &&
            design.bits_per_resource / 6 >= chosen.rate_of(0))
            chosen = mode(design.bits_per_resource);
    return chosen;
}

} // namespace gr::scma::kernel
