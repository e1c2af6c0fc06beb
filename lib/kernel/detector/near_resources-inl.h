// SPDX-License-Identifier: GPL-3.0-or-later
// Flooding rounds over the points near each sample only.
#if defined(SCMA_DETECTOR_NEAR_RESOURCES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_NEAR_RESOURCES_INL_H
#undef SCMA_DETECTOR_NEAR_RESOURCES_INL_H
#else
#define SCMA_DETECTOR_NEAR_RESOURCES_INL_H
#endif

#include "kernel/detector/near_points-inl.h"
#include "kernel/detector/user_nodes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

/*!
 * Each codeword keeps other points, so they are added one lane at a time, and a lane that
 * has settled costs nothing more.
 * \tparam Size the codebook's size, or 0 if it is known only at run time
 */
template <int Size>
class near_resources
{
public:
    near_resources(const graph& g, size_t budget)
        : d_graph(g),
          d_points(g, budget),
          d_total(1),
          d_banks(banks * point_grid::max_degree * g.size)
    {
    }

    //! Loads a batch and runs its first round. Returns the lanes of `wanted` that it
    //! took.
    lane_set start(const observation& received,
                   const uint32_t* codewords,
                   lane_set wanted,
                   vec* to)
    {
        wanted = d_points.find(received, codewords, wanted);
        for (size_t k = 0; k < d_graph.resources.size() && wanted != 0; k++)
            update_one<true>(k, wanted, nullptr, to);
        return wanted;
    }

    //! Runs a later round in the lanes that are `left`. Returns the totals' product.
    vec update(user_nodes<probability, Size>& users,
               lane_set left,
               const vec* from,
               vec* to,
               mask& failed)
    {
        vec fit = splat(1);
        for (size_t k = 0; k < d_graph.resources.size(); k++) {
            const auto& resource = d_graph.resources[k];
            const float* in[point_grid::max_degree];
            for (int u = 0; u < resource.degree; u++)
                in[u] = reinterpret_cast<const float*>(
                    users.reply(resource.first_edge + u, from, failed));
            update_one<false>(k, left, in, to);
            fit *= d_total[0];
        }
        return fit;
    }

private:
    //! Stands for the points left out, so that no label is ever ruled out for good.
    static constexpr float missing_weight = 1e-7f;

    //! Near points share labels, and each sum would wait for the one before it. So a long
    //! list is added up in several banks.
    static constexpr size_t banks = 4, long_list = 12;

    HWY_INLINE int size() const { return Size ? Size : d_graph.size; }

    template <bool Uniform>
    HWY_INLINE void
    update_one(size_t k, lane_set left, const float* const* in, vec* messages)
    {
        const auto [first_edge, degree, points] = d_graph.resources[k];
        vec* out = messages + first_edge * size();
        for (int i = 0; i < degree * size(); i++)
            out[i] = splat(missing_weight);
        float* sums = reinterpret_cast<float*>(out);
        const size_t bank = degree * size();
        bool banked = false;
        while (left != 0) {
            const size_t lane = pop_lane(left);
            const auto list = d_points.of(lane, k);
            const bool is_long = degree == 3 && list.count >= long_list;
            for (size_t i = 0; is_long && !banked && i < banks * bank; i++)
                d_banks[i] = splat(0);
            banked |= is_long;
            d_total.lane(0, lane) =
                is_long
                    ? add_points<3, Uniform, banks>(list, lane, in, &d_banks.lane(0, 0))
                : degree == 3 ? add_points<3, Uniform>(list, lane, in, sums)
                : degree == 4 ? add_points<4, Uniform>(list, lane, in, sums)
                : degree == 2 ? add_points<2, Uniform>(list, lane, in, sums)
                              : add_points<1, Uniform>(list, lane, in, sums);
        }
        for (size_t first = 0; banked && first < banks * bank; first += bank)
            for (size_t i = 0; i < bank; i++)
                out[i] += d_banks[first + i];
        for (int u = 0; u < degree; u++)
            normalise<probability>(out + u * size(), out + u * size(), size());
    }

    template <int Degree, bool Uniform, size_t Banks = 1>
    HWY_INLINE float add_points(near_points::list list,
                                size_t lane,
                                const float* const* in,
                                float* HWY_RESTRICT sums) const
    {
        const float* weights[Degree];
        for (int u = 0; u < Degree && !Uniform; u++)
            weights[u] = in[u] + lane;
        sums += lane;
        float total = 0;
        const auto add = [&](size_t i, float* HWY_RESTRICT to) HWY_ATTR {
            const uint32_t labels = list.labels[i];
            size_t place[Degree];
            float weight[Degree], before[Degree];
            float product = list.likelihoods[i];
            for (int u = 0; u < Degree; u++) {
                place[u] = (labels >> (8 * u) & 0xff) * lanes;
                weight[u] = Uniform ? 1 : weights[u][place[u]];
                before[u] = product;
                product *= weight[u];
            }
            total += product;
            float after = 1;
            for (int u = Degree - 1; u >= 0; u--) {
                to[u * size() * lanes + place[u]] += before[u] * after;
                after *= weight[u];
            }
        };
        size_t i = 0;
        for (; i + Banks <= list.count; i += Banks)
            for (size_t b = 0; b < Banks; b++)
                add(i + b, sums + b * Degree * size() * lanes);
        for (; i < list.count; i++)
            add(i, sums);
        return total;
    }

    const graph& d_graph;
    near_points d_points;
    vec_array d_total, d_banks;
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
