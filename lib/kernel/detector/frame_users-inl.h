// SPDX-License-Identifier: GPL-3.0-or-later
// The users of a whole frame: their messages, their priors and their LLRs.
#if defined(SCMA_DETECTOR_FRAME_USERS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_FRAME_USERS_INL_H
#undef SCMA_DETECTOR_FRAME_USERS_INL_H
#else
#define SCMA_DETECTOR_FRAME_USERS_INL_H
#endif

#include "kernel/detector/frame_llrs-inl.h"
#include "kernel/detector/user_nodes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

/*!
 * Each step loops over the batches itself, so that the graph is read only once.
 * \tparam Size the graph's size, or 0 if it is known only at run time
 */
template <int Size>
class frame_users
{
public:
    //! One run of vectors in each batch.
    struct column {
        HWY_INLINE vec* operator[](size_t batch) const { return first + batch * stride; }

        vec* first = nullptr;
        size_t stride = 0;
    };

    frame_users(const graph& g, const llr_layout& layout)
        : d_graph(g),
          d_layout(layout),
          d_nodes(g),
          d_message_count(g.edges.size() * g.size),
          d_per_batch(d_message_count + g.users * weights::per_user(g.bits)),
          d_state(batches_of(layout) * d_per_batch),
          d_scratch(2 * g.size)
    {
    }

    //! No user has heard anything yet.
    void start()
    {
        d_has_priors.assign(d_graph.users, false);
        d_has_message.assign(d_graph.edges.size(), false);
        // Only a pair of edges is read with a look at those flags.
        for (size_t e = 0; e < d_graph.edges.size(); e++)
            for (size_t batch = 0; d_graph.edges[e].twin < 0 && batch < batches();
                 batch++)
                std::fill_n(messages(e)[batch], size(), splat(1));
    }

    HWY_NOINLINE void renew(int user, const float* priors)
    {
        const bit_places places(d_graph, d_layout, user, bits());
        const column all = at(d_message_count);
        for (size_t batch = 0, count = batches(); batch < count; batch++)
            places.read(priors + batch * lanes, weights{ all[batch], bits() });
        d_has_priors[user] = true;
    }

    //! Where the message along an edge goes. The caller must write it in every batch.
    HWY_INLINE column new_messages(int edge)
    {
        d_has_message[edge] = true;
        return messages(edge);
    }

    //! The weights of a user's labels.
    HWY_INLINE column priors(int user)
    {
        return d_has_priors[user] ? at(first_weight(user) + 2 * bits()) : uniform();
    }

    //! What a user says along one edge: its priors, and its other resources' messages.
    class reply
    {
    public:
        reply() = default;
        HWY_INLINE reply(frame_users& users, int edge) : d_users(&users), d_edge(edge)
        {
            const auto [user, resource, twin] = users.d_graph.edges[edge];
            if (twin < 0)
                return;
            d_first =
                users.d_has_message[twin] ? users.messages(twin) : users.priors(user);
            if (users.d_has_message[twin] && users.d_has_priors[user])
                d_second = users.priors(user);
        }

        //! It may use the room.
        HWY_INLINE const vec* operator()(size_t batch, vec* HWY_RESTRICT room) const
        {
            if (HWY_UNLIKELY(!d_first.first))
                return d_users->any_reply(d_edge, batch);
            if (!d_second.first)
                return d_first[batch];
            // Messages have a floor, so no product can vanish.
            const int size = d_users->size();
            for (int m = 0; m < size; m++)
                room[m] = d_first[batch][m] * d_second[batch][m];
            normalise<probability>(room, room, size);
            return room;
        }

    private:
        frame_users* d_users = nullptr;
        int d_edge = 0;
        column d_first, d_second;
    };

    /*!
     * \brief Writes the LLRs of a user who has a message on every edge.
     * \param weighs whether a bit's LLR uses the priors of its label's other bits
     */
    template <class Algebra>
    HWY_NOINLINE void conclude(int user, bool weighs, float* llrs)
    {
        const bit_places places(d_graph, d_layout, user, bits());
        const column all = at(0);
        const column of_bits =
            weighs && d_has_priors[user] ? at(first_weight(user)) : column();
        for (size_t batch = 0, count = batches(); batch < count; batch++) {
            vec own[max_label_bits], in_registers[Size ? 2 * Size : 1];
            vec* belief = Size ? in_registers : d_scratch.data();
            d_nodes.product(user, all[batch], belief);
            extrinsic_llrs<Algebra>(belief, of_bits[batch], bits(), belief + size(), own);
            places.write(own, llrs + batch * lanes);
        }
    }

private:
    using weights = prior_weights<probability>;

    HWY_INLINE int size() const { return Size ? Size : d_graph.size; }
    HWY_INLINE int bits() const { return Size ? hwy::CeilLog2(Size) : d_graph.bits; }
    HWY_INLINE size_t batches() const { return batches_of(d_layout); }

    HWY_INLINE column at(size_t place) { return { d_state.data() + place, d_per_batch }; }
    HWY_INLINE column messages(int edge) { return at(edge * size()); }
    HWY_INLINE column uniform() { return { d_nodes.uniform(), 0 }; }
    HWY_INLINE size_t first_weight(int user) const
    {
        return d_message_count + user * weights::per_user(bits());
    }

    HWY_NOINLINE const vec* any_reply(int edge, size_t batch)
    {
        const weights known = { at(d_message_count)[batch], bits() };
        mask unused = no_lanes();
        d_nodes.use_priors(d_has_priors[d_graph.edges[edge].user] ? &known : nullptr);
        return d_nodes.reply(edge, at(0)[batch], unused);
    }

    const graph& d_graph;
    const llr_layout& d_layout;
    user_nodes<probability, Size> d_nodes;
    const size_t d_message_count, d_per_batch;
    vec_array d_state; // of each batch in turn: its messages to users, and its priors
    vec_array d_scratch;
    // Until these are set, the state holds an earlier frame's values.
    std::vector<uint8_t> d_has_priors;  // by user
    std::vector<uint8_t> d_has_message; // by edge
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
