// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/channel/ml.h"
#include "kernel/refuse.h"
#include <algorithm>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/channel/ml.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using real_tag = hn::CappedTag<float, 8>;
using reals = hn::Vec<real_tag>;
constexpr size_t lanes = hn::MaxLanes(real_tag());

//! Searches a vector of codewords at once, one a lane.
class nearest_search
{
public:
    explicit nearest_search(const codebook& cb)
        : d_cb(cb), d_distances(cb.resources()), d_completed_by(cb.users())
    {
        for (int k = 0; k < cb.resources(); k++) {
            const auto& users = cb.users_on(k);
            d_distances[k].resize(lanes << (cb.bits() * users.size()));
            if (!users.empty())
                d_completed_by[users.back()].push_back(k);
        }
    }

    //! Returns for each lane all users' labels as one number, user 0 in the high bits.
    const float* nearest(const observation& received, size_t count)
    {
        for (int k = 0; k < d_cb.resources(); k++)
            tabulate(k, received, count);
        std::fill_n(d_least, lanes, std::numeric_limits<float>::infinity());
        std::fill_n(d_best, lanes, 0);
        descend(0, 0, hn::Zero(real_tag()));
        return d_best;
    }

private:
    //! The squared distance from the sample to each superimposed point of resource k.
    void tabulate(int k, const observation& received, size_t count)
    {
        const size_t users = d_cb.users(), resources = d_cb.resources();
        for (size_t lane = 0; lane < lanes; lane++) {
            const auto one =
                received.advanced(std::min(lane, count - 1), users, resources);
            for (size_t antenna = 0; antenna < one.antennas; antenna++) {
                d_residuals.assign(
                    1, one.y[one.place_of(antenna, 0, k, users, resources).sample]);
                for (const int j : d_cb.users_on(k))
                    subtract_each_point(
                        j, k, one.gain_at(one.place_of(antenna, j, k, users, resources)));
                for (size_t i = 0; i < d_residuals.size(); i++) {
                    float& distance = d_distances[k][i * lanes + lane];
                    distance = (antenna > 0 ? distance : 0) + std::norm(d_residuals[i]);
                }
            }
        }
    }

    void subtract_each_point(int j, int k, std::complex<float> gain)
    {
        const size_t size = d_cb.size(), before = d_residuals.size();
        d_points.resize(size);
        for (size_t m = 0; m < size; m++)
            d_points[m] = gain * std::complex<float>(d_cb.at(j, k, m));
        d_residuals.resize(before * size);
        for (size_t i = before; i-- > 0;) {
            const auto residual = d_residuals[i];
            for (size_t m = 0; m < size; m++)
                d_residuals[i * size + m] = residual - d_points[m];
        }
    }

    //! Tries each label of user j after the labels `chosen` of the users before it.
    void descend(int j, uint32_t chosen, reals distance)
    {
        const real_tag d;
        const int bits = d_cb.bits(), size = d_cb.size();
        const float* rows[codebook::max_resources];
        size_t row_count = 0;
        for (const int k : d_completed_by[j]) {
            size_t row = 0;
            for (const int user : d_cb.users_on(k))
                if (user < j)
                    row = (row | ((chosen >> (bits * (j - 1 - user))) & (size - 1)))
                          << bits;
            rows[row_count++] = &d_distances[k][row * lanes];
        }
        for (int m = 0; m < size; m++) {
            reals sum = distance;
            for (size_t r = 0; r < row_count; r++)
                sum = hn::Add(sum, hn::LoadU(d, rows[r] + m * lanes));
            const reals least = hn::LoadU(d, d_least);
            const auto nearer = hn::Lt(sum, least);
            // Distances only grow on the way down, so this skips no winner.
            if (hn::AllFalse(d, nearer))
                continue;
            const uint32_t labels = (chosen << bits) | m;
            if (j + 1 < d_cb.users()) {
                descend(j + 1, labels, sum);
                continue;
            }
            const reals best = hn::LoadU(d, d_best);
            hn::StoreU(hn::IfThenElse(nearer, sum, least), d, d_least);
            hn::StoreU(hn::IfThenElse(nearer, hn::Set(d, labels), best), d, d_best);
        }
    }

    const codebook& d_cb;
    std::vector<std::vector<float>> d_distances;  // resource, point x lane
    std::vector<std::vector<int>> d_completed_by; // the resources whose last user this is
    std::vector<std::complex<float>> d_residuals;
    std::vector<std::complex<float>> d_points;
    float d_least[lanes];
    float d_best[lanes]; // whole numbers below 2^24, so exact
};

void search_all(const codebook& cb,
                const observation& received,
                size_t count,
                float* decisions)
{
    nearest_search search(cb);
    for (size_t first = 0; first < count; first += lanes) {
        const size_t taken = std::min(lanes, count - first);
        const float* labels =
            search.nearest(received.advanced(first, cb.users(), cb.resources()), taken);
        for (size_t lane = 0; lane < taken; lane++)
            for (int bit = cb.users() * cb.bits(); bit-- > 0;)
                *decisions++ = (uint32_t(labels[lane]) >> bit) & 1 ? 1 : -1;
    }
}

} // namespace
} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::scma::kernel {

HWY_EXPORT(search_all);

void check_ml_size(const codebook& cb)
{
    cb.require_listable();
    constexpr int max_bits = 20;
    if (cb.users() * cb.bits() > max_bits)
        refuse("algorithm is 'ml', and the codebook has 2^",
               cb.users() * cb.bits(),
               " combinations of labels; at most 2^",
               max_bits,
               " can be tried, so use 'exact'");
    size_t points = 0;
    for (int k = 0; k < cb.resources(); k++)
        points += size_t(1) << (cb.bits() * cb.users_on(k).size());
    if (points > size_t(1) << max_bits)
        refuse("algorithm is 'ml', and the codebook's resources have ",
               points,
               " superimposed points in all; at most 2^",
               max_bits,
               " can be held, so use 'exact'");
}

void detect_ml(const codebook& cb,
               const observation& received,
               size_t count,
               float* decisions)
{
    check_ml_size(cb);
    HWY_DYNAMIC_DISPATCH(search_all)(cb, received, count, decisions);
}

} // namespace gr::scma::kernel
#endif
