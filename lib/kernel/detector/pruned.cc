// SPDX-License-Identifier: GPL-3.0-or-later
// Message passing on the few superimposed points that lie near each sample.
#include "kernel/detector/stage.h"
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detector/pruned.cc"
#include <hwy/foreach_target.h>

#include "kernel/detector/codeword_batch-inl.h"
#include "kernel/detector/llr_writer-inl.h"
#include "kernel/detector/near_resources-inl.h"
#include "kernel/detector/stop_rule-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {
namespace {

//! Looking at one point here costs as much as this many do in the dense tables.
constexpr size_t dense_points_for_one = 10;

template <int Size>
class pruned_stage : public stage
{
public:
    pruned_stage(const graph& g, int iterations)
        : d_iterations(iterations),
          d_users(g),
          d_resources(g, g.superimposed_points / dense_points_for_one),
          d_stop_rule(g),
          d_writer(g),
          d_messages(2 * g.edges.size() * g.size),
          d_beliefs(g.users * g.size)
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
        for (size_t first = 0; first < todo.size(); first += lanes) {
            uint32_t codewords[lanes];
            const lane_set in_use = take_batch(todo, first, codewords);
            const lane_set answered =
                settle(d_resources.start(received, codewords, in_use, d_messages.data()));
            d_writer.store(d_beliefs.data(), codewords, answered, llr);
            append_lanes(codewords, in_use & ~answered, passed_on);
        }
    }

private:
    //! Returns the lanes of `taken` whose beliefs rest on listed points.
    HWY_INLINE lane_set settle(lane_set taken)
    {
        vec* newer = d_messages.data();
        vec* older = newer + d_messages.size() / 2;
        d_beliefs.fill(splat(1));
        mask done = no_lanes();
        lane_set left = taken;
        for (int round = 2; left != 0; round++) {
            std::swap(older, newer);
            mask failed = no_lanes();
            const vec fit = d_resources.update(d_users, left, older, newer, failed);
            const mask settled =
                d_stop_rule.judge(d_users, newer, fit, done, d_beliefs.data(), failed);
            // A point left out could beat an answer that fits as badly as this. The fit
            // improves as the messages sharpen, so it gets a few rounds to do so.
            const mask unexplained = fit < splat(std::exp2(-near_points::cutoff));
            done = hn::Or(hn::Or(done, failed),
                          round < 5 ? hn::AndNot(unexplained, settled) : settled);
            const lane_set ending = round < d_iterations ? left & bits_of(done) : left;
            taken &= ~(ending & bits_of(hn::Or(failed, unexplained)));
            left &= ~ending;
        }
        return taken;
    }

    int d_iterations;
    user_nodes<probability, Size> d_users;
    near_resources<Size> d_resources;
    stop_rule<Size> d_stop_rule;
    llr_writer<rough_probability, Size> d_writer;
    vec_array d_messages; // of two rounds
    vec_array d_beliefs;
};

} // namespace

stage* new_pruned_stage(const graph& g, int iterations)
{
    switch (g.size) {
    case 8:
        return new pruned_stage<8>(g, iterations);
    case 16:
        return new pruned_stage<16>(g, iterations);
    default:
        return new pruned_stage<0>(g, iterations);
    }
}

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::scma::kernel {

HWY_EXPORT(new_pruned_stage);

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

std::unique_ptr<stage> make_pruned_stage(const graph& g, int iterations)
{
    if (!pruning_pays(g))
        return nullptr;
    return std::unique_ptr<stage>(HWY_DYNAMIC_DISPATCH(new_pruned_stage)(g, iterations));
}

} // namespace gr::scma::kernel
#endif
