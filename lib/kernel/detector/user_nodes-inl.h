// SPDX-License-Identifier: GPL-3.0-or-later
// What users make of their resources' messages: replies and beliefs.
#if defined(SCMA_DETECTOR_USER_NODES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_USER_NODES_INL_H
#undef SCMA_DETECTOR_USER_NODES_INL_H
#else
#define SCMA_DETECTOR_USER_NODES_INL_H
#endif

#include "kernel/detector/algebra-inl.h"
#include "kernel/detector/graph.h"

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
    }

    HWY_INLINE int size() const { return Size ? Size : d_graph.size; }
    HWY_INLINE const vec* uniform() const { return d_uniform.data(); }

    //! The message from a user along `edge`. Adds the lanes that underflow to `failed`.
    HWY_INLINE const vec* reply(int edge, const vec* messages, mask& failed)
    {
        // A user on two resources hands each one's message to the other unchanged.
        const int twin = d_graph.edges[edge].twin;
        return twin >= 0 ? messages + twin * size()
                         : multiply_others(edge, messages, failed);
    }

    //! Multiplies a user's messages into a belief that peaks at one. Returns its old
    //! peak.
    HWY_INLINE vec belief(int user, const vec* messages, vec* HWY_RESTRICT product) const
    {
        const auto& edges = d_graph.edges_of_user[user];
        const vec* first = edges.size() > 0 ? messages + edges[0] * size() : uniform();
        const vec* second = edges.size() > 1 ? messages + edges[1] * size() : uniform();
        for (int m = 0; m < size(); m++)
            product[m] = Algebra::mul(first[m], second[m]);
        for (size_t i = 2; i < edges.size(); i++)
            for (int m = 0; m < size(); m++)
                product[m] = Algebra::mul(product[m], messages[edges[i] * size() + m]);
        return normalise<Algebra>(product, product, size());
    }

private:
    const vec* multiply_others(int edge, const vec* messages, mask& failed)
    {
        vec* product = &d_products[edge * size()];
        for (int m = 0; m < size(); m++)
            product[m] = Algebra::one();
        for (const int other : d_graph.edges_of_user[d_graph.edges[edge].user])
            if (other != edge)
                for (int m = 0; m < size(); m++)
                    product[m] = Algebra::mul(product[m], messages[other * size() + m]);
        failed = hn::Or(
            failed, underflowed<Algebra>(normalise<Algebra>(product, product, size())));
        return product;
    }

    const graph& d_graph;
    vec_array d_uniform;
    vec_array d_products;
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
