// SPDX-License-Identifier: GPL-3.0-or-later
// Message passing on the few superimposed points that lie near each sample.
#include "kernel/detector/stage.h"
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detector/pruned.cc"
#include <hwy/foreach_target.h>

#include "kernel/detector/codeword_batch-inl.h"
#include "kernel/detector/llr_writer-inl.h"
#include "kernel/detector/near_points-inl.h"
#include "kernel/detector/near_rests-inl.h"
#include "kernel/detector/stop_rule-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {
namespace {

//! Each codeword keeps other points, so they go one at a time, with labels in the lanes.
//! \tparam Resources near_points or near_rests
template <class Resources, int Size>
class pruned_stage : public stage
{
public:
    pruned_stage(const graph& g, int iterations)
        : d_graph(g),
          d_iterations(iterations),
          d_resources(g),
          d_writer(g),
          d_messages(2 * g.edges.size() * g.size),
          d_products(g.edges.size() * g.size),
          d_uniform(g.size, 1),
          d_beliefs(2 * g.users * g.size),
          d_replies(g.edges.size()),
          d_batch_beliefs(g.users * g.size)
    {
    }

    void run(const observation& received,
             const float*,
             const codeword_list& todo,
             float* llr,
             codeword_list& passed_on) override
    {
        if (!received.common_gains() && received.antennas > 1) {
            passed_on = todo;
            return;
        }
        // The noise on four resources passes the first cutoff in one codeword of 80.
        // Even so few would cost much in the dense tables, which fill whole batches.
        d_retried.clear();
        run_with(14, received, todo, llr, passed_on, d_retried);
        run_with(40, received, d_retried, llr, passed_on, passed_on);
    }

private:
    using labels = label_lanes<Size>;
    using tag = typename labels::tag;

    HWY_INLINE int size() const { return Size ? Size : d_graph.size; }

    void run_with(float cutoff,
                  const observation& received,
                  const codeword_list& todo,
                  float* llr,
                  codeword_list& crowded,
                  codeword_list& unexplained)
    {
        d_least_fit = std::exp2(-cutoff);
        for (size_t first = 0; first < todo.size(); first += lanes) {
            uint32_t codewords[lanes];
            const lane_set in_use = take_batch(todo, first, codewords);
            lane_set found = 0, answered = 0;
            for (lane_set left = in_use & d_resources.load(received, codewords, cutoff);
                 left;) {
                const size_t lane = pop_lane(left);
                if (d_resources.start(lane, d_messages.data())) {
                    found |= 1u << lane;
                    answered |= lane_set(settle(lane)) << lane;
                }
            }
            d_writer.store(d_batch_beliefs.data(), codewords, answered, llr);
            append_lanes(codewords, in_use & ~found, crowded);
            append_lanes(codewords, found & ~answered, unexplained);
        }
    }

    //! Returns whether the lane's beliefs rest on listed points.
    bool settle(size_t lane)
    {
        float *newer = d_messages.data(), *older = newer + d_replies.size() * size();
        float *beliefs = d_beliefs.data(), *before = beliefs + d_beliefs.size() / 2;
        normalise(newer);
        for (int round = 2;; round++) {
            std::swap(older, newer);
            std::swap(before, beliefs);
            for (size_t e = 0; e < d_replies.size(); e++) {
                const auto& edge = d_graph.edges[e];
                d_replies[e] = edge.twin >= 0 ? older + edge.twin * size()
                                              : product(edge.user, e, older);
            }
            const float fit = d_resources.update(d_replies.data(), newer);
            normalise(newer);
            // A point left out could beat an answer that fits as badly as this. The fit
            // improves as the messages sharpen, so it gets a few rounds to do so.
            const bool explained = fit >= d_least_fit;
            const bool settled = judge(newer, round > 2 ? before : nullptr, fit, beliefs);
            if (round < d_iterations && !(settled && (explained || round >= 5)))
                continue;
            for (int i = 0, count = d_graph.users * size(); i < count; i++)
                d_batch_beliefs.lane(i, lane) = beliefs[i];
            return explained;
        }
    }

    HWY_INLINE void normalise(float* messages)
    {
        // Stands for the points left out, so that no label is ever ruled out for good.
        const auto missing_weight = hn::Set(tag(), d_least_fit / 512);
        for (size_t e = 0; e < d_replies.size(); e++, messages += size())
            labels::normalise(size(), messages, missing_weight);
    }

    //! Of a user's messages but that along `edge`. They have a floor, so it has a peak.
    const float* product(int user, int edge, const float* messages)
    {
        const float* so_far = d_uniform.data();
        for (const int other : d_graph.edges_of_user[user]) {
            if (other == edge)
                continue;
            labels::multiply(
                size(), so_far, messages + other * size(), &d_products[edge * size()]);
            so_far = &d_products[edge * size()];
        }
        return so_far;
    }

    //! As stop_rule::judge, but the users' doubts are added up.
    HWY_INLINE bool
    judge(const float* messages, const float* before, float fit, float* beliefs)
    {
        for (int j = 0; j < d_graph.users; j++) {
            const auto& edges = d_graph.edges_of_user[j];
            const float *first = d_uniform.data(), *others = first;
            if (!edges.empty()) {
                first = messages + edges[0] * size();
                others = edges.size() == 2 ? messages + edges[1] * size()
                                           : product(j, edges[0], messages);
            }
            labels::multiply(size(), first, others, beliefs + j * size());
        }
        auto sum = hn::Zero(tag()), change = hn::Set(tag(), before ? 0 : 1);
        for (int i = 0, count = d_graph.users * size(); i < count; i += labels::width) {
            const auto belief = labels::load(beliefs + i);
            sum += belief;
            if (before)
                change = hn::Max(change, hn::AbsDiff(belief, labels::load(before + i)));
        }
        const float doubt = hn::GetLane(hn::SumOfLanes(tag(), sum)) - d_graph.users;
        return doubt <
                   std::min(stop_limits::most_doubt, fit * stop_limits::doubt_per_fit) ||
               hn::AllTrue(tag(), change < hn::Set(tag(), stop_limits::least_change));
    }

    const graph& d_graph;
    int d_iterations;
    float d_least_fit = 0;
    Resources d_resources;
    llr_writer<rough_probability, Size> d_writer;
    std::vector<float> d_messages; // of two rounds
    std::vector<float> d_products, d_uniform;
    std::vector<float> d_beliefs; // of two rounds
    std::vector<const float*> d_replies;
    vec_array d_batch_beliefs;
    codeword_list d_retried;
};

} // namespace

stage* new_near_points_stage(const graph& g, int iterations)
{
    switch (g.size) {
    case 8:
        return new pruned_stage<near_points<8>, 8>(g, iterations);
    case 16:
        return new pruned_stage<near_points<16>, 16>(g, iterations);
    default:
        return new pruned_stage<near_points<0>, 0>(g, iterations);
    }
}

stage* new_near_rests_stage(const graph& g, int iterations)
{
    return near_rests::serves(g)
               ? new pruned_stage<near_rests, near_rests::size>(g, iterations)
               : nullptr;
}

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::scma::kernel {

HWY_EXPORT(new_near_points_stage);
HWY_EXPORT(new_near_rests_stage);

static bool pruning_pays(const graph& g)
{
    const auto fits = [](const graph::resource& resource) {
        return resource.degree >= 1 && resource.degree <= point_grid::max_degree;
    };
    const size_t mean_points = g.superimposed_points / g.resources.size();
    // The upper limit bounds the memory of the grids.
    return g.parts == 1 && g.size >= 8 && mean_points >= 512 &&
           g.superimposed_points <= 1 << 21 &&
           std::all_of(g.resources.begin(), g.resources.end(), fits);
}

std::unique_ptr<stage> make_near_points_stage(const graph& g, int iterations)
{
    if (!pruning_pays(g))
        return nullptr;
    return std::unique_ptr<stage>(
        HWY_DYNAMIC_DISPATCH(new_near_points_stage)(g, iterations));
}

std::unique_ptr<stage> make_near_rests_stage(const graph& g, int iterations)
{
    if (!pruning_pays(g))
        return nullptr;
    return std::unique_ptr<stage>(
        HWY_DYNAMIC_DISPATCH(new_near_rests_stage)(g, iterations));
}

} // namespace gr::scma::kernel
#endif
