// SPDX-License-Identifier: GPL-3.0-or-later
// What users make of their resources' messages: replies and beliefs.
#if defined(SCMA_DETECTOR_USER_NODES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_USER_NODES_INL_H
#undef SCMA_DETECTOR_USER_NODES_INL_H
#else
#define SCMA_DETECTOR_USER_NODES_INL_H
#endif

#include "kernel/detector/graph.h"
#include "kernel/detector/labels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

/*!
 * `messages` are those from resources to users, edges x size.
 * \tparam Size the codebook's size, or 0 if it is known only at run time
 */
template <class Algebra, int Size>
class user_nodes
{
public:
    explicit user_nodes(const graph& g)
        : d_graph(g), d_uniform(g.size), d_products(g.edges.size() * g.size)
    {
        for (int m = 0; m < g.size; m++)
            d_uniform[m] = Algebra::one();
        for (const auto& own : g.edges_of_user)
            d_pairs.push_back(own.size() == 2 ? pair{ own[0] * g.size, own[1] * g.size }
                                              : pair{ -1, -1 });
    }

    HWY_INLINE int size() const { return Size ? Size : d_graph.size; }

    HWY_INLINE vec* uniform() { return d_uniform.data(); }

    //! \param priors null for none. They must outlive their use.
    HWY_INLINE void use_priors(const prior_weights<Algebra>* priors)
    {
        d_priors = priors;
    }
    HWY_INLINE bool has_priors() const { return d_priors; }

    //! The message from a user along `edge` before it has heard any.
    HWY_INLINE const vec* prior(int edge) const
    {
        return d_priors ? d_priors->of_labels(d_graph.edges[edge].user)
                        : d_uniform.data();
    }

    //! The message from a user along `edge`. Adds the lanes that underflow to `failed`.
    HWY_INLINE const vec* reply(int edge, const vec* messages, mask& failed)
    {
        const int twin = d_graph.edges[edge].twin;
        if (twin < 0)
            return multiply_others(edge, messages, failed);
        // A user on two resources hands each one's message to the other.
        const vec* other = messages + twin * size();
        return d_priors ? multiply(prior(edge), other, edge, failed) : other;
    }

    //! Multiplies a user's messages, without its prior. Returns the scale taken out.
    HWY_INLINE vec product(int user, const vec* messages, vec* HWY_RESTRICT out) const
    {
        if (const pair at = d_pairs[user]; HWY_LIKELY(at.first >= 0)) {
            for (int m = 0; m < size(); m++)
                out[m] = Algebra::mul(messages[at.first + m], messages[at.second + m]);
            return Algebra::one();
        }
        const auto& edges = d_graph.edges_of_user[user];
        const vec* first =
            edges.size() > 0 ? messages + edges[0] * size() : d_uniform.data();
        const vec* second =
            edges.size() > 1 ? messages + edges[1] * size() : d_uniform.data();
        for (int m = 0; m < size(); m++)
            out[m] = Algebra::mul(first[m], second[m]);
        vec scale = Algebra::one();
        for (size_t i = 2; i < edges.size(); i++) {
            scale = Algebra::mul(scale, normalise<Algebra>(out, out, size()));
            for (int m = 0; m < size(); m++)
                out[m] = Algebra::mul(out[m], messages[edges[i] * size() + m]);
        }
        return scale;
    }

    //! That product, made to peak at one. Returns its old peak.
    HWY_INLINE vec belief(int user, const vec* messages, vec* HWY_RESTRICT out) const
    {
        const vec scale = product(user, messages, out);
        return Algebra::mul(scale, normalise<Algebra>(out, out, size()));
    }

private:
    using pair = std::pair<int, int>;

    HWY_INLINE const vec* multiply(const vec* a, const vec* b, int edge, mask& failed)
    {
        vec* out = &d_products[edge * size()];
        for (int m = 0; m < size(); m++)
            out[m] = Algebra::mul(a[m], b[m]);
        failed =
            hn::Or(failed, underflowed<Algebra>(normalise<Algebra>(out, out, size())));
        return out;
    }

    const vec* multiply_others(int edge, const vec* messages, mask& failed)
    {
        const vec* so_far = prior(edge);
        for (const int other : d_graph.edges_of_user[d_graph.edges[edge].user])
            if (other != edge)
                so_far = multiply(so_far, messages + other * size(), edge, failed);
        return so_far;
    }

    const prior_weights<Algebra>* d_priors = nullptr;
    const graph& d_graph;
    vec_array d_uniform;
    vec_array d_products;
    std::vector<pair> d_pairs; // where a user's messages start, if it has just two
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
