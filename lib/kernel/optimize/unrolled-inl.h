// SPDX-License-Identifier: GPL-3.0-or-later
// Message passing that keeps every round, so that it can be run backwards.

#if defined(SCMA_OPTIMIZE_UNROLLED_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_OPTIMIZE_UNROLLED_INL_H
#undef SCMA_OPTIMIZE_UNROLLED_INL_H
#else
#define SCMA_OPTIMIZE_UNROLLED_INL_H
#endif

#include "kernel/optimize/likelihood-inl.h"
#include "kernel/optimize/soft_errors.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE::training {

/*!
 * Only ratios within a message matter, so scaling one has no derivative. Adjoints of the
 * resources' messages are kept by the message's logarithm, which makes products sums.
 */
class unrolled_mpa
{
public:
    unrolled_mpa(const soft_errors& graph, int rounds)
        : d_graph(graph),
          d_size(graph.size()),
          d_edges(graph.edges().size()),
          d_rounds(rounds),
          d_tables(make_tables(graph)),
          d_update(d_size, largest_table()),
          d_to_users((d_rounds + 1) * d_edges * d_size),
          d_adjoints((d_rounds + 1) * d_edges * d_size),
          d_to_resources((d_rounds + 1) * d_edges * d_size),
          d_scales((d_rounds + 1) * d_edges),
          d_scratch(2 * d_edges * d_size)
    {
        for (int k = 0; k < graph.resources(); k++)
            if (!graph.edges_on(k).empty())
                d_used.push_back(k);
        for (size_t i = 0; i < d_edges * d_size; i++)
            d_to_users[i] = splat(1);
    }

    //! \param noise (K, 2) \param offsets (E, M, 2), as likelihood_table takes them
    void forward(const vec* noise, const vec* offsets)
    {
        for (const int k : d_used)
            d_tables[k].fill(noise + 2 * k, offsets + 2 * d_size * first_edge(k));
        for (int round = 1; round <= d_rounds; round++)
            for (const int k : d_used)
                update(round, k);
    }

    //! A user's posterior, which sums to 1.
    void posterior(int user, vec* out) { gather(user, -1, d_rounds, out); }

    //! \param adjoint (J, M), by the posteriors' logarithms
    void backward(const vec* adjoint, const vec* offsets, vec* offset_adjoint)
    {
        clear(d_adjoints.data(), d_rounds * d_edges * d_size);
        for (size_t e = 0; e < d_edges; e++)
            for (size_t m = 0; m < d_size; m++)
                slot(d_adjoints, d_rounds, e)[m] = adjoint[user_of(e) * d_size + m];
        for (const int k : d_used)
            clear(d_tables[k].adjoint(), d_tables[k].entries());
        for (int round = d_rounds; round >= 1; round--)
            for (const int k : d_used)
                undo(round, k);
        for (const int k : d_used) {
            const size_t first = 2 * d_size * first_edge(k);
            d_tables[k].backward(offsets + first, offset_adjoint + first);
        }
    }

private:
    //! Keeps a product of three messages within a float, and is far below any loss.
    static constexpr float least_message = 1e-10f;

    static std::vector<likelihood_table> make_tables(const soft_errors& graph)
    {
        std::vector<likelihood_table> tables;
        for (int k = 0; k < graph.resources(); k++)
            tables.emplace_back(graph.size(), graph.edges_on(k).size());
        return tables;
    }

    size_t largest_table() const
    {
        size_t largest = 0;
        for (const auto& table : d_tables)
            largest = std::max(largest, table.entries());
        return largest;
    }

    int first_edge(int resource) const { return d_graph.edges_on(resource).front(); }
    int user_of(int edge) const { return d_graph.edges()[edge].user; }

    vec* slot(vec_array& tape, int round, int edge) const
    {
        return &tape[(round * d_edges + edge) * d_size];
    }

    //! Scales values to sum to 1, adds a floor, and returns the scale.
    vec normalise(vec* values, float floor) const
    {
        vec sum = splat(1e-35f);
        for (size_t m = 0; m < d_size; m++)
            sum = hn::Add(sum, values[m]);
        const vec scale = hn::Div(splat(1), sum);
        for (size_t m = 0; m < d_size; m++)
            values[m] = hn::MulAdd(values[m], scale, splat(floor));
        return scale;
    }

    //! The product of the messages of a round to a user, but for that on one edge.
    void gather(int user, int skipped, int round, vec* out)
    {
        int factors = 0;
        for (const int e : d_graph.edges_of(user)) {
            if (e == skipped)
                continue;
            const vec* message = slot(d_to_users, round, e);
            for (size_t m = 0; m < d_size; m++)
                out[m] = factors ? hn::Mul(out[m], message[m]) : message[m];
            if (factors++)
                normalise(out, 0);
        }
        for (size_t m = 0; m < d_size && !factors; m++)
            out[m] = splat(1.f / d_size);
    }

    void update(int round, int k)
    {
        const auto& edges = d_graph.edges_on(k);
        for (const int e : edges)
            gather(user_of(e), e, round - 1, slot(d_to_resources, round, e));
        d_update.forward(d_tables[k].values(),
                         edges.size(),
                         slot(d_to_resources, round, edges.front()),
                         slot(d_to_users, round, edges.front()));
        for (const int e : edges)
            d_scales[round * d_edges + e] =
                normalise(slot(d_to_users, round, e), least_message);
    }

    void undo(int round, int k)
    {
        const auto& edges = d_graph.edges_on(k);
        vec* marginal_adjoint = d_scratch.data();
        vec* message_adjoint = &d_scratch[d_edges * d_size];
        for (size_t u = 0; u < edges.size(); u++) {
            const vec* message = slot(d_to_users, round, edges[u]);
            const vec* adjoint = slot(d_adjoints, round, edges[u]);
            const vec scale = d_scales[round * d_edges + edges[u]];
            for (size_t m = 0; m < d_size; m++)
                marginal_adjoint[u * d_size + m] =
                    hn::Mul(hn::Div(adjoint[m], message[m]), scale);
        }
        const vec* messages = slot(d_to_resources, round, edges.front());
        d_update.backward(d_tables[k].values(),
                          edges.size(),
                          messages,
                          marginal_adjoint,
                          message_adjoint,
                          d_tables[k].adjoint());
        for (size_t u = 0; u < edges.size(); u++)
            for (const int other : d_graph.edges_of(user_of(edges[u]))) {
                if (other == edges[u])
                    continue;
                vec* adjoint = slot(d_adjoints, round - 1, other);
                for (size_t m = 0, i = u * d_size; m < d_size; m++, i++)
                    adjoint[m] = hn::MulAdd(message_adjoint[i], messages[i], adjoint[m]);
            }
    }

    const soft_errors& d_graph;
    size_t d_size;
    size_t d_edges;
    int d_rounds;
    std::vector<int> d_used; // the resources that have users
    std::vector<likelihood_table> d_tables;
    resource_update d_update;
    vec_array d_to_users;
    vec_array d_adjoints;
    vec_array d_to_resources;
    vec_array d_scales;
    vec_array d_scratch;
};

} // namespace gr::scma::kernel::HWY_NAMESPACE::training
HWY_AFTER_NAMESPACE();

#endif
