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
        : d_graph(g), d_points(g, budget), d_total(1)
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
        while (left != 0) {
            const size_t lane = pop_lane(left);
            const auto list = d_points.of(lane, k);
            d_total.lane(0, lane) =
                degree == 3   ? add_points<3, Uniform>(list, lane, in, sums)
                : degree == 4 ? add_points<4, Uniform>(list, lane, in, sums)
                : degree == 2 ? add_points<2, Uniform>(list, lane, in, sums)
                              : add_points<1, Uniform>(list, lane, in, sums);
        }
        for (int u = 0; u < degree; u++)
            normalise<probability>(out + u * size(), out + u * size(), size());
    }

    template <int Degree, bool Uniform>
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
        for (size_t i = 0; i < list.count; i++) {
            size_t place[Degree];
            float weight[Degree], before[Degree];
            float product = list.likelihoods[i];
            for (int u = 0; u < Degree; u++) {
                place[u] = (list.labels[i] >> (8 * u) & 0xff) * lanes;
                weight[u] = Uniform ? 1 : weights[u][place[u]];
                before[u] = product;
                product *= weight[u];
            }
            total += product;
            float after = 1;
            for (int u = Degree - 1; u >= 0; u--) {
                sums[u * size() * lanes + place[u]] += before[u] * after;
                after *= weight[u];
            }
        }
        return total;
    }

    const graph& d_graph;
    near_points d_points;
    vec_array d_total;
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
