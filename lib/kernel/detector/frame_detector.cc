// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detector/frame_detector.h"
#include "kernel/user_set.h"
#include <numeric>
#include <optional>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detector/frame_detector.cc"
#include <hwy/foreach_target.h>

#include "kernel/detector/frame_tables-inl.h"
#include "kernel/detector/frame_users-inl.h"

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
        d_users->start();
        std::iota(d_news.begin(), d_news.end(), 0);
        d_clock = d_news.size();
    }

    void
    round(const float* priors, user_set renewed, user_set wanted, float* llrs) override
    {
        const graph& g = *d_graph;
        const auto users_of = [&](user_set owners, auto step) HWY_ATTR {
            for (int j = 0; j < g.users; j++)
                if (contains(owners, g.owner_of(j)))
                    step(j);
        };
        users_of(renewed, [&](int j) HWY_ATTR {
            d_users->renew(j, priors);
            note_news(j);
        });
        if (!d_by_user)
            update_resources(wanted);
        users_of(wanted, [&](int j) HWY_ATTR {
            if (d_by_user) {
                for (const int e : g.edges_of_user[j])
                    answer(e);
                note_news(j);
            }
            d_users->template conclude<probability>(j, d_serial, llrs);
        });
    }

private:
    using reply = typename frame_users<Size>::reply;
    using column = typename frame_users<Size>::column;

    HWY_INLINE int size() const { return Size ? Size : d_graph->size; }

    void use_graph(user_set heard)
    {
        const graph& g = d_graph.emplace(*d_codebook, d_may_split, heard);
        d_heard = heard;
        d_tables.emplace(g, d_layout, d_serial);
        d_news.assign(g.users, 0);
        d_users.emplace(g, d_layout);
        d_scratch = vec_array(codebook::max_resource_bits * g.size);
    }

    void note_news(int user)
    {
        d_news[user] = d_clock++;
        for (const int e : d_graph->edges_of_user[user]) {
            const int k = d_graph->edges[e].resource;
            d_tables->forget(k, e - d_graph->resources[k].first_edge);
        }
    }

    HWY_NOINLINE void update_resources(user_set wanted)
    {
        const graph& g = *d_graph;
        for (size_t k = 0; k < g.resources.size(); k++) {
            const auto [first_edge, degree, points] = g.resources[k];
            const auto* edges = g.edges.data() + first_edge;
            const auto is_wanted = [&](const graph::edge& edge) {
                return contains(wanted, g.owner_of(edge.user));
            };
            const int count = std::count_if(edges, edges + degree, is_wanted);
            if (count == 0)
                continue;
            if (count == 1 && d_serial) {
                for (int u = 0; u < degree; u++)
                    d_tables->forget(k, u);
                answer(std::find_if(edges, edges + degree, is_wanted) - g.edges.data());
                continue;
            }
            reply replies[codebook::max_resource_bits];
            column priors[codebook::max_resource_bits];
            for (int u = 0; u < degree; u++) {
                replies[u] = { *d_users, first_edge + u };
                priors[u] = d_users->priors(edges[u].user);
            }
            // A resource's messages stand in a row.
            const column out = d_users->new_messages(first_edge);
            for (int u = 1; u < degree; u++)
                d_users->new_messages(first_edge + u);
            for (size_t batch = 0; batch < batches_of(d_layout); batch++) {
                const vec* in[codebook::max_resource_bits];
                for (int u = 0; u < degree; u++)
                    in[u] = d_serial ? replies[u](batch, &d_scratch[u * size()])
                                     : priors[u][batch];
                d_tables->update(batch, k, in, out[batch]);
            }
        }
    }

    //! Updates the message along one edge.
    HWY_NOINLINE void answer(int e)
    {
        const graph& g = *d_graph;
        const int k = g.edges[e].resource;
        const auto [first_edge, degree, points] = g.resources[k];
        // Users take turns, so the one who had the last waits longest for the next.
        const auto news_of = [&](int edge) { return d_news[g.edges[edge].user]; };
        int idlest = e;
        for (int other = first_edge; other < first_edge + degree; other++)
            if (idlest == e || (other != e && news_of(other) > news_of(idlest)))
                idlest = other;
        reply replies[codebook::max_resource_bits];
        for (int u = 0; u < degree; u++)
            replies[u] = { *d_users, first_edge + u };
        d_tables->update_one(
            k, e - first_edge, idlest - first_edge, replies, d_users->new_messages(e));
    }

    const codebook::sptr d_codebook;
    const llr_layout d_layout;
    const bool d_serial, d_by_user;
    const bool d_may_split;

    user_set d_heard = 0;
    std::optional<graph> d_graph; // of those users
    std::optional<frame_tables<Size>> d_tables;
    std::optional<frame_users<Size>> d_users;
    vec_array d_scratch;
    std::vector<size_t> d_news; // when each user's messages last changed
    size_t d_clock = 0;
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
