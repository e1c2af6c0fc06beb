// SPDX-License-Identifier: GPL-3.0-or-later
// A frame detector that takes decoded users off the samples, so that its rounds shrink.
#include "kernel/detector/frame_detector.h"
#include "kernel/user_set.h"
#include <optional>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detector/cancelling.cc"
#include <hwy/foreach_target.h>

#include "kernel/detector/frame_users-inl.h"
#include "kernel/detector/likelihood-inl.h"
#include "kernel/detector/live_table-inl.h"
#include "kernel/detector/resource_update-inl.h"
#include "kernel/detector/wild_samples-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {
namespace {

constexpr int most_degree = 3;

/*!
 * It keeps no tables: a likelihood costs about as much to fetch as to find again, and
 * each user who is removed leaves Size times fewer of them.
 */
template <int Size>
class cancelling_detector : public frame_detector
{
public:
    cancelling_detector(codebook::sptr cb, const llr_layout& layout)
        : d_codebook(std::move(cb)), d_layout(layout), d_table(Size * Size * Size)
    {
    }

    void load(const observation& frame, user_set heard) override
    {
        if (!d_graph || heard != d_heard) {
            const graph& g = d_graph.emplace(*d_codebook, true, d_heard = heard);
            d_samples.emplace(g);
            d_users.emplace(g, d_layout);
            d_sums.assign(g.edges.size() << most_degree, {});
            d_cells = vec_array(g.resources.size() * batches() * 3);
        }
        const graph& g = *d_graph;
        for (size_t batch = 0; batch < batches(); batch++) {
            uint32_t codewords[lanes];
            list_batch(d_layout, batch, codewords);
            d_samples->load(frame, codewords);
            for (size_t k = 0; k < g.resources.size(); k++)
                if (g.resources[k].degree > 0)
                    cells(k)[batch] = d_samples->common_cell(k);
        }
        d_users->start();
        d_left = heard;
    }

    void remove(int owner, const float* priors) override
    {
        for (int part = 0; part < d_graph->parts; part++)
            subtract(owner * d_graph->parts + part, priors);
        d_left &= ~only(owner);
    }

    void
    round(const float* priors, user_set renewed, user_set wanted, float* llrs) override
    {
        const graph& g = *d_graph;
        for (int j = 0; j < g.users; j++)
            if (contains(renewed & d_left, g.owner_of(j)))
                d_users->renew(j, priors);
        // The emptier resources know more, so they speak first.
        for (int users = 1; users <= most_degree; users++) {
            for (size_t k = 0; k < g.resources.size(); k++) {
                int edges[most_degree], count = 0;
                bool is_wanted = false;
                for (int u = 0; u < g.resources[k].degree; u++) {
                    const int e = g.resources[k].first_edge + u,
                              owner = g.owner_of(g.edges[e].user);
                    if (contains(d_left, owner))
                        edges[count++] = e;
                    is_wanted |= contains(wanted, owner);
                }
                if (is_wanted && count == users)
                    users == 1   ? update<1>(k, edges)
                    : users == 2 ? update<2>(k, edges)
                                 : update<3>(k, edges);
            }
        }
        for (int j = 0; j < g.users; j++)
            if (contains(wanted, g.owner_of(j)))
                d_users->template conclude<rough_probability>(j, true, llrs);
    }

private:
    using reply = typename frame_users<Size>::reply;
    using column = typename frame_users<Size>::column;
    static constexpr int bits = hwy::CeilLog2(Size);

    HWY_INLINE size_t batches() const { return batches_of(d_layout); }
    HWY_INLINE cell* cells(int k)
    {
        return reinterpret_cast<cell*>(d_cells.data()) + k * batches();
    }
    HWY_INLINE const float* points_of(int edge) const
    {
        return reinterpret_cast<const float*>(&d_graph->points[edge * Size]);
    }

    HWY_NOINLINE void subtract(int user, const float* priors)
    {
        const bit_places places(*d_graph, d_layout, user, bits);
        for (const int e : d_graph->edges_of_user[user]) {
            vec points[2 * Size];
            for (int i = 0; i < 2 * Size; i++)
                points[i] = splat(points_of(e)[i]);
            cell* each = cells(d_graph->edges[e].resource);
            for (size_t batch = 0, count = batches(); batch < count; batch++, each++) {
                // Each bit halves the labels, from the highest on.
                vec left[Size];
                const vec* from = points;
                for (int b = 0; b < bits; b++, from = left) {
                    const mask one = places.llr(priors + batch * lanes, b) > splat(0);
                    for (int i = 0; i < Size >> b; i++)
                        left[i] = hn::IfThenElse(one, from[i + (Size >> b)], from[i]);
                }
                each->re = hn::NegMulAdd(each->gain, left[0], each->re);
                each->im = hn::NegMulAdd(each->gain, left[1], each->im);
            }
        }
    }

    const constellation_sums& sums_of(const int* edges, int users)
    {
        size_t key = edges[0] << most_degree;
        for (int u = 0; u < users; u++)
            key |= 1 << (edges[u] - edges[0]);
        constellation_sums& made = d_sums[key];
        for (int u = made.points.size() / Size; u < users; u++)
            made.add_user(&d_graph->points[edges[u] * Size], Size);
        return made;
    }

    template <int Users>
    HWY_NOINLINE void update(int k, const int* edges)
    {
        reply replies[Users];
        column out[Users];
        for (int u = 0; u < Users; u++) {
            replies[u] = { *d_users, edges[u] };
            out[u] = d_users->new_messages(edges[u]);
        }
        const constellation_sums& sent = sums_of(edges, Users);
        const cell* each = cells(k);
        for (size_t batch = 0, count = batches(); batch < count; batch++, each++) {
            vec room[Users * Size], sums[Users * Size];
            const vec* in[Users];
            for (int u = 0; u < Users; u++)
                in[u] = replies[u](batch, room + u * Size);
            const mask lost =
                fits_nothing(live_table<Size, Users>(*each, sent).add_up(in, sums));
            for (int u = 0; u < Users; u++) {
                vec message[Size];
                normalise<probability>(sums + u * Size, message, Size);
                for (int m = 0; m < Size; m++)
                    out[u][batch][m] = hn::Max(message[m], splat(message_floor));
            }
            if (HWY_UNLIKELY(!hn::AllFalse(float_tag(), lost)))
                redo_with_care(*each, sent, edges, batch, lost);
        }
    }

    HWY_NOINLINE void redo_with_care(const cell& heard,
                                     const constellation_sums& sent,
                                     const int* edges,
                                     size_t batch,
                                     mask lost)
    {
        const int users = sent.points.size() / Size;
        vec room[most_degree * Size], redone[most_degree * Size], *table = d_table.data();
        const vec* in[most_degree];
        for (int u = 0; u < users; u++)
            in[u] = reply(*d_users, edges[u])(batch, room + u * Size);
        for (size_t i = 0; i < sent.sums.size(); i++)
            table[i] = max_log::likelihood(
                hn::NegMulAdd(heard.gain, splat(sent.sums[i].real()), heard.re),
                hn::NegMulAdd(heard.gain, splat(sent.sums[i].imag()), heard.im));
        tame(table, sent.sums.size());
        update_resource<probability, 0>(table, in, redone, users, Size);
        for (int i = 0; i < users * Size; i++) {
            vec& message = d_users->new_messages(edges[i / Size])[batch][i % Size];
            message =
                hn::IfThenElse(lost, hn::Max(redone[i], splat(message_floor)), message);
        }
    }

    const codebook::sptr d_codebook;
    const llr_layout d_layout;

    user_set d_heard = 0, d_left = 0;
    std::optional<graph> d_graph; // of those heard
    std::optional<sample_batch> d_samples;
    std::optional<frame_users<Size>> d_users;
    vec_array d_cells; // of each resource in turn, less the users removed
    std::vector<constellation_sums> d_sums; // of each choice of a resource's users
    vec_array d_table;
};

} // namespace

frame_detector* new_cancelling_detector(const codebook::sptr& cb,
                                        const llr_layout& layout)
{
    const graph g(*cb, true);
    for (const auto& resource : g.resources)
        if (resource.degree > most_degree)
            return nullptr;
    switch (g.size) {
    case 2:
        return new cancelling_detector<2>(cb, layout);
    case 4:
        return new cancelling_detector<4>(cb, layout);
#if HWY_TARGET <= HWY_AVX3 // elsewhere, kept tables are quicker until users are decoded
    case 8:
        return new cancelling_detector<8>(cb, layout);
    case 16:
        return new cancelling_detector<16>(cb, layout);
#endif
    default:
        return nullptr;
    }
}

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::scma::kernel {

HWY_EXPORT(new_cancelling_detector);

std::unique_ptr<frame_detector> make_cancelling_detector(codebook::sptr cb,
                                                         const llr_layout& layout)
{
    return std::unique_ptr<frame_detector>(
        HWY_DYNAMIC_DISPATCH(new_cancelling_detector)(cb, layout));
}

} // namespace gr::scma::kernel
#endif
