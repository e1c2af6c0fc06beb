// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detector/frame_detector.h"
#include "kernel/user_set.h"
#include <numeric>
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
        const batches all = all_batches();
        for (size_t batch = 0; batch < all.count; batch++)
            for (size_t i = 0; i < all.message_count; i++)
                all.messages(batch)[i] = splat(1);
        d_has_priors.assign(d_graph->users, false);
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
        users_of(renewed, [&](int j) HWY_ATTR { renew(j, priors); });
        if (!d_by_user)
            update_resources(wanted);
        users_of(wanted, [&](int j) HWY_ATTR {
            if (d_by_user) {
                for (const int e : g.edges_of_user[j])
                    answer(e);
                note_news(j);
            }
            conclude(j, llrs);
        });
    }

private:
    HWY_INLINE int size() const { return Size ? Size : d_graph->size; }
    HWY_INLINE int bits() const { return Size ? hwy::CeilLog2(Size) : d_graph->bits; }

    void use_graph(user_set heard)
    {
        const graph& g = d_graph.emplace(*d_codebook, d_may_split, heard);
        d_heard = heard;
        d_tables.emplace(g, d_layout, d_serial);
        d_news.assign(g.users, 0);
        d_users.emplace(g);
        d_message_count = g.edges.size() * g.size;
        d_per_batch =
            d_message_count + g.users * prior_weights<probability>::per_user(g.bits);
        d_state = vec_array(batches_of(d_layout) * d_per_batch);
        d_scratch = vec_array(codebook::max_resource_bits * g.size);
    }

    //! Each step loops over the batches itself, so that the graph is read only once.
    struct batches {
        HWY_INLINE vec* messages(size_t batch) const { return first + batch * stride; }
        HWY_INLINE prior_weights<probability> priors(size_t batch) const
        {
            return { messages(batch) + message_count, bits };
        }

        vec* first;
        size_t count, stride, message_count;
        int bits;
    };
    HWY_INLINE batches all_batches()
    {
        return {
            d_state.data(), batches_of(d_layout), d_per_batch, d_message_count, bits()
        };
    }

    void note_news(int user)
    {
        d_news[user] = d_clock++;
        for (const int e : d_graph->edges_of_user[user]) {
            const int k = d_graph->edges[e].resource;
            d_tables->forget(k, e - d_graph->resources[k].first_edge);
        }
    }

    HWY_NOINLINE void renew(int user, const float* priors)
    {
        const batches all = all_batches();
        const bit_places places(*d_graph, d_layout, user, bits());
        for (size_t batch = 0; batch < all.count; batch++)
            places.read(priors + batch * lanes, all.priors(batch));
        d_has_priors[user] = true;
        note_news(user);
    }

    HWY_NOINLINE void update_resources(user_set wanted)
    {
        const graph& g = *d_graph;
        const batches all = all_batches();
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
            const auto reply = replies_to(k);
            for (size_t batch = 0; batch < all.count; batch++) {
                const vec* in[codebook::max_resource_bits];
                for (int u = 0; u < degree; u++)
                    in[u] = d_serial ? reply(batch, u, &d_scratch[u * size()])
                            : d_has_priors[edges[u].user]
                                ? all.priors(batch).of_labels(edges[u].user)
                                : d_users->uniform();
                d_tables->update(batch, k, in, all.messages(batch) + first_edge * size());
            }
        }
    }

    //! A function that gives a batch's message from the resource's user u.
    HWY_INLINE auto replies_to(int k)
    {
        const int first_edge = d_graph->resources[k].first_edge;
        return [this,
                first_edge,
                all = all_batches(),
                edges = d_graph->edges.data() + first_edge](
                   size_t batch, int u, vec* HWY_RESTRICT room) HWY_ATTR -> const vec* {
            const auto [user, resource, twin] = edges[u];
            const vec* messages = all.messages(batch);
            if (HWY_UNLIKELY(twin < 0))
                return any_reply(first_edge + u, messages, all.priors(batch));
            const vec* other = messages + twin * size();
            if (!d_has_priors[user])
                return other;
            // Messages have a floor, so no product can vanish.
            for (int m = 0; m < size(); m++)
                room[m] = all.priors(batch).of_labels(user)[m] * other[m];
            normalise<probability>(room, room, size());
            return room;
        };
    }

    HWY_NOINLINE const vec*
    any_reply(int edge, const vec* messages, prior_weights<probability> priors)
    {
        mask unused = no_lanes();
        d_users->use_priors(d_has_priors[d_graph->edges[edge].user] ? &priors : nullptr);
        return d_users->reply(edge, messages, unused);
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
        const auto out_of = [all = all_batches(), at = e * size()](size_t batch)
                                HWY_ATTR { return all.messages(batch) + at; };
        d_tables->update_one(
            k, e - first_edge, idlest - first_edge, replies_to(k), out_of);
    }

    HWY_NOINLINE void conclude(int user, float* llrs)
    {
        const batches all = all_batches();
        const bit_places places(*d_graph, d_layout, user, bits());
        const bool weighs = d_serial && d_has_priors[user];
        for (size_t batch = 0; batch < all.count; batch++) {
            vec own[max_label_bits], in_registers[Size ? 2 * Size : 1];
            vec* belief = Size ? in_registers : d_scratch.data();
            d_users->product(user, all.messages(batch), belief);
            extrinsic_llrs<probability>(belief,
                                        weighs ? all.priors(batch).of_bits(user)
                                               : nullptr,
                                        bits(),
                                        belief + size(),
                                        own);
            places.write(own, llrs + batch * lanes);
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
    vec_array d_state; // of each batch in turn: its messages to users, and its priors
    vec_array d_scratch;
    std::vector<uint8_t> d_has_priors; // by user; until then its weights are not set
    std::vector<size_t> d_news;        // when each user's messages last changed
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
