// SPDX-License-Identifier: GPL-3.0-or-later
// Expectation propagation, as a stage and for the joint loop.
#include "kernel/detector/frame_detector.h"
#include "kernel/detector/stage.h"
#include "kernel/user_set.h"
#include <optional>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detector/ep.cc"
#include <hwy/foreach_target.h>

#include "kernel/detector/codeword_batch-inl.h"
#include "kernel/detector/ep_nodes-inl.h"
#include "kernel/detector/frame_llrs-inl.h"
#include "kernel/detector/llr_writer-inl.h"
#include "kernel/detector/prior_reader-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {
namespace {

//! From 0.4 to 0.8 the error rate hardly changes. Larger steps need fewer rounds.
constexpr float damped_step = 0.7f;

template <int Size>
class ep_stage : public stage
{
public:
    ep_stage(const graph& g, int iterations)
        : d_graph(g),
          d_iterations(iterations),
          d_nodes(g),
          d_priors(g),
          d_writer(g),
          d_plain_writer(g),
          d_beliefs(g.users * g.size)
    {
    }

    void run(const observation& received,
             const float* priors,
             const codeword_list& todo,
             float* llr,
             codeword_list&) override
    {
        d_nodes.prepare(received);
        if (d_state.size() < d_nodes.state_size())
            d_state = vec_array(d_nodes.state_size());
        vec* state = d_state.data();
        for (size_t first = 0; first < todo.size(); first += lanes) {
            uint32_t codewords[lanes];
            const lane_set in_use = take_batch(todo, first, codewords);
            const auto* known = d_priors.load(priors, codewords);
            d_nodes.start(received, codewords, state);
            for (int round = 0; round < d_iterations; round++) {
                for (int j = 0; j < d_graph.users; j++)
                    d_nodes.update_user(j, known, round == 0 ? 1 : damped_step, state);
                for (size_t k = 0; k < d_graph.resources.size(); k++)
                    d_nodes.update_resource(k, state);
            }
            for (int j = 0; j < d_graph.users; j++)
                d_nodes.belief(j, state, &d_beliefs[j * d_graph.size]);
            if (known)
                d_writer.store(d_beliefs.data(), codewords, in_use, llr, known);
            else
                d_plain_writer.store(beliefs_as_probabilities(), codewords, in_use, llr);
        }
    }

private:
    //! Which are far cheaper to add up than their logarithms.
    HWY_INLINE const vec* beliefs_as_probabilities()
    {
        for (int j = 0; j < d_graph.users; j++) {
            vec* own = &d_beliefs[j * d_graph.size];
            normalise<max_log>(own, own, d_graph.size);
            for (int m = 0; m < d_graph.size; m++)
                own[m] = exp2_precise(own[m]);
        }
        return d_beliefs.data();
    }

    const graph& d_graph;
    int d_iterations;
    ep_nodes<Size> d_nodes;
    prior_reader<log_sum> d_priors;
    llr_writer<log_sum, Size> d_writer;
    llr_writer<probability, Size> d_plain_writer;
    vec_array d_state, d_beliefs;
};

class ep_frame_detector : public frame_detector
{
public:
    ep_frame_detector(codebook::sptr cb, const llr_layout& layout)
        : d_codebook(std::move(cb)), d_layout(layout), d_scratch(2 * d_codebook->size())
    {
    }

    void load(const observation& frame, user_set heard) override
    {
        if (!d_graph || heard != d_heard)
            d_nodes.emplace(d_graph.emplace(*d_codebook, false, d_heard = heard));
        d_nodes->prepare(frame);
        d_per_batch =
            d_nodes->state_size() + d_graph->users * priors::per_user(d_graph->bits);
        if (d_state.size() != batches_of(d_layout) * d_per_batch)
            d_state = vec_array(batches_of(d_layout) * d_per_batch);
        d_state.fill(splat(0));
        for (size_t batch = 0; batch < batches_of(d_layout); batch++) {
            uint32_t codewords[lanes];
            list_batch(d_layout, batch, codewords);
            d_nodes->start(frame, codewords, &d_state[batch * d_per_batch]);
            for (int j = 0; j < d_graph->users; j++)
                d_nodes->update_user(j, nullptr, 1, &d_state[batch * d_per_batch]);
        }
    }

    //! Takes two damped steps, to pass on nearly all that the decoders have learnt.
    void
    round(const float* given, user_set renewed, user_set wanted, float* llrs) override
    {
        const graph& g = *d_graph;
        user_set resources = 0, neighbours = 0;
        for (const auto& edge : g.edges)
            resources |= user_set(contains(wanted, edge.user)) << edge.resource;
        for (const auto& edge : g.edges)
            neighbours |= user_set(contains(resources, edge.resource)) << edge.user;
        for (size_t batch = 0; batch < batches_of(d_layout); batch++) {
            vec* state = &d_state[batch * d_per_batch];
            const priors known = { state + d_nodes->state_size(), g.bits };
            for (int j = 0; j < g.users; j++)
                if (contains(renewed, j))
                    bit_places(g, d_layout, j, g.bits).read(given + batch * lanes, known);
            for (int step = 0; step < 2; step++) {
                for (int j = 0; j < g.users; j++)
                    if (contains(neighbours, j))
                        d_nodes->update_user(j, &known, damped_step, state);
                for (size_t k = 0; k < g.resources.size(); k++)
                    if (contains(resources, k))
                        d_nodes->update_resource(k, state);
            }
            for (int j = 0; j < g.users; j++) {
                if (!contains(wanted, j))
                    continue;
                vec own[max_label_bits], *belief = d_scratch.data();
                d_nodes->belief(j, state, belief);
                extrinsic_llrs<log_sum>(
                    belief, known.of_bits(j), g.bits, belief + g.size, own);
                // As far as message passing goes, so that a decoder can overrule it.
                for (int b = 0; b < g.bits; b++)
                    own[b] = hn::Clamp(own[b], splat(-60), splat(60));
                bit_places(g, d_layout, j, g.bits).write(own, llrs + batch * lanes);
            }
        }
    }

private:
    using priors = ep_nodes<0>::priors;

    const codebook::sptr d_codebook;
    const llr_layout d_layout;
    user_set d_heard = 0;
    std::optional<graph> d_graph; // of those users
    std::optional<ep_nodes<0>> d_nodes;
    size_t d_per_batch = 0;
    vec_array d_state; // of each batch in turn: that of the nodes, and its priors
    vec_array d_scratch;
};

} // namespace

stage* new_ep_stage(const graph& g, int iterations)
{
    if (g.size == 4)
        return new ep_stage<4>(g, iterations);
    if (g.size == 16)
        return new ep_stage<16>(g, iterations);
    return new ep_stage<0>(g, iterations);
}

frame_detector* new_ep_frame_detector(const codebook::sptr& cb, const llr_layout& layout)
{
    return new ep_frame_detector(cb, layout);
}

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::scma::kernel {

HWY_EXPORT(new_ep_stage);
HWY_EXPORT(new_ep_frame_detector);

std::unique_ptr<stage> make_ep_stage(const graph& g, int iterations)
{
    return std::unique_ptr<stage>(HWY_DYNAMIC_DISPATCH(new_ep_stage)(g, iterations));
}

std::unique_ptr<frame_detector> make_ep_frame_detector(codebook::sptr cb,
                                                       const llr_layout& layout)
{
    return std::unique_ptr<frame_detector>(
        HWY_DYNAMIC_DISPATCH(new_ep_frame_detector)(cb, layout));
}

} // namespace gr::scma::kernel
#endif
