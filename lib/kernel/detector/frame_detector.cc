// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detector/frame_detector.h"
#include "kernel/user_set.h"
#include <optional>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detector/frame_detector.cc"
#include <hwy/foreach_target.h>

#include "kernel/detector/frame_tables-inl.h"
#include "kernel/detector/user_nodes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {
namespace {

//! \tparam Size the graph's size, or 0 if it is known only at run time
template <int Size>
class mpa_frame_detector : public frame_detector
{
public:
    mpa_frame_detector(codebook::sptr cb,
                       const llr_layout& layout,
                       schedule order,
                       bool may_split)
        : d_codebook(std::move(cb)),
          d_layout(layout),
          d_serial(order != schedule::published),
          d_by_user(order == schedule::by_user),
          d_may_split(may_split)
    {
    }

    void load(const observation& frame, user_set heard) override
    {
        if (!d_graph || heard != d_heard)
            use_graph(heard);
        d_tables->load(frame);
        d_state.fill(splat(1));
    }

    void
    round(const float* priors, user_set renewed, user_set wanted, float* llrs) override
    {
        const graph& g = *d_graph;
        choose_work(renewed, wanted);
        for (size_t batch = 0, end = batches_of(d_layout); batch < end; batch++) {
            vec* messages = &d_state[batch * d_per_batch];
            const prior_weights<probability> weights = { messages + d_message_count,
                                                         bits() };
            d_users->use_priors(&weights);
            for (const int j : d_renewed) {
                read_priors(priors + batch * lanes, g, d_layout.stride, j, weights);
                if (d_by_user)
                    keep_replies(j, messages);
            }
            for (const int k : d_updated)
                update(batch, k, messages);
            for (const int j : d_wanted) {
                if (d_by_user)
                    update_user(batch, j, messages);
                vec own[max_label_bits], in_registers[Size ? 2 * Size : 1];
                vec* belief = Size ? in_registers : d_scratch.data();
                d_users->product(j, messages, belief);
                extrinsic_llrs<probability>(belief,
                                            d_serial ? weights.of_bits(j) : nullptr,
                                            bits(),
                                            belief + size(),
                                            own);
                write_llrs(own, bits(), g, d_layout.stride, j, llrs + batch * lanes);
            }
        }
    }

private:
    HWY_INLINE int size() const { return Size ? Size : d_graph->size; }
    HWY_INLINE int bits() const { return Size ? hwy::CeilLog2(Size) : d_graph->bits; }

    void use_graph(user_set heard)
    {
        const graph& g = d_graph.emplace(*d_codebook, d_may_split, heard);
        d_heard = heard;
        d_tables.emplace(g, d_layout, d_serial);
        d_users.emplace(g);
        d_message_count = (d_by_user ? 2 : 1) * g.edges.size() * g.size;
        d_per_batch =
            d_message_count + g.users * prior_weights<probability>::per_user(g.bits);
        d_state = vec_array(batches_of(d_layout) * d_per_batch);
        d_scratch = vec_array(2 * g.size);
    }

    void choose_work(user_set renewed, user_set wanted)
    {
        const graph& g = *d_graph;
        d_renewed.clear();
        d_wanted.clear();
        d_updated.clear();
        for (int j = 0; j < g.users; j++) {
            if (contains(renewed, g.owner_of(j)))
                d_renewed.push_back(j);
            if (contains(wanted, g.owner_of(j)))
                d_wanted.push_back(j);
        }
        for (const auto& edge : g.edges)
            if (!d_by_user && contains(wanted, g.owner_of(edge.user)) &&
                (d_updated.empty() || d_updated.back() != edge.resource))
                d_updated.push_back(edge.resource);
    }

    HWY_INLINE void update(size_t batch, int k, vec* messages)
    {
        const auto [first_edge, degree, points] = d_graph->resources[k];
        const vec* in[codebook::max_resource_bits];
        mask unused = no_lanes(); // messages have a floor, so no product can vanish
        for (int u = 0; u < degree; u++)
            in[u] = d_serial ? d_users->reply(first_edge + u, messages, unused)
                             : d_users->prior(first_edge + u);
        d_tables->update(batch, k, in, messages + first_edge * size());
    }

    HWY_INLINE void keep_replies(int user, vec* messages)
    {
        mask unused = no_lanes();
        for (const int e : d_graph->edges_of_user[user]) {
            const vec* reply = d_users->reply(e, messages, unused);
            for (int m = 0; m < size(); m++)
                messages[d_message_count / 2 + e * size() + m] = reply[m];
        }
    }

    HWY_INLINE void update_user(size_t batch, int user, vec* messages)
    {
        for (const int e : d_graph->edges_of_user[user]) {
            const int k = d_graph->edges[e].resource;
            const auto [first_edge, degree, points] = d_graph->resources[k];
            const vec* in[codebook::max_resource_bits];
            for (int u = 0; u < degree; u++)
                in[u] = messages + d_message_count / 2 + (first_edge + u) * size();
            in[e - first_edge] = d_users->uniform();
            d_tables->update_one(batch, k, e - first_edge, in, messages + e * size());
        }
    }

    const codebook::sptr d_codebook;
    const llr_layout d_layout;
    const bool d_serial, d_by_user;
    const bool d_may_split;

    user_set d_heard = 0;
    std::optional<graph> d_graph; // of those users
    std::optional<frame_tables<Size>> d_tables;
    std::optional<user_nodes<probability, Size>> d_users;
    size_t d_message_count = 0, d_per_batch = 0;
    vec_array d_state; // of each batch in turn: its messages to users, any replies, and
                       // its priors
    vec_array d_scratch;
    std::vector<int> d_renewed, d_wanted, d_updated; // users and resources of the graph
};

} // namespace

frame_detector* new_mpa_frame_detector(const codebook::sptr& cb,
                                       const llr_layout& layout,
                                       schedule order,
                                       bool may_split)
{
    switch (graph(*cb, may_split).size) {
    case 2:
        return new mpa_frame_detector<2>(cb, layout, order, may_split);
    case 4:
        return new mpa_frame_detector<4>(cb, layout, order, may_split);
    case 8:
        return new mpa_frame_detector<8>(cb, layout, order, may_split);
    case 16:
        return new mpa_frame_detector<16>(cb, layout, order, may_split);
    default:
        return new mpa_frame_detector<0>(cb, layout, order, may_split);
    }
}

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::scma::kernel {

HWY_EXPORT(new_mpa_frame_detector);

std::unique_ptr<frame_detector> make_mpa_frame_detector(codebook::sptr cb,
                                                        const llr_layout& layout,
                                                        schedule order,
                                                        bool may_split)
{
    return std::unique_ptr<frame_detector>(
        HWY_DYNAMIC_DISPATCH(new_mpa_frame_detector)(cb, layout, order, may_split));
}

} // namespace gr::scma::kernel
#endif
