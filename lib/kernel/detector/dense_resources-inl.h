// SPDX-License-Identifier: GPL-3.0-or-later
// Flooding rounds over every superimposed point, on one batch.
#if defined(SCMA_DETECTOR_DENSE_RESOURCES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_DENSE_RESOURCES_INL_H
#undef SCMA_DETECTOR_DENSE_RESOURCES_INL_H
#else
#define SCMA_DETECTOR_DENSE_RESOURCES_INL_H
#endif

#include "kernel/detector/first_update-inl.h"
#include "kernel/detector/likelihood-inl.h"
#include "kernel/detector/live_table-inl.h"
#include "kernel/detector/resource_update-inl.h"
#include "kernel/detector/user_nodes-inl.h"
#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

/*!
 * Each round adds the lanes that underflow to `failed`.
 * \tparam Size the codebook's size, or 0 if it is known only at run time
 */
template <class Algebra, int Size>
class dense_resources
{
public:
    explicit dense_resources(const graph& g)
        : d_graph(g),
          d_samples(g),
          d_keeps_tables(g.superimposed_points * sizeof(vec) <= max_table_bytes)
    {
        size_t points = 0;
        for (const auto& resource : g.resources) {
            d_table_starts.push_back(d_keeps_tables ? points : 0);
            points = std::max(points, d_table_starts.back() + resource.points);
        }
        d_tables = vec_array(points);
        if (d_keeps_tables && g.is_regular(3, 2))
            for (const auto& edge : g.edges)
                d_twins.push_back(edge.twin * Size);
        for (const auto& [first_edge, degree, count] : g.resources) {
            auto& sent = d_sums.emplace_back();
            for (int u = 0; starts_live && degree == 3 && u < degree; u++)
                sent.add_user(&g.points[(first_edge + u) * Size], Size);
        }
    }

    //! Loads a batch and runs its first round. Returns the product of the resources'
    //! totals.
    vec start(const observation& received,
              const uint32_t* codewords,
              const user_nodes<Algebra, Size>& users,
              vec* to,
              mask& failed)
    {
        d_samples.load(received, codewords);
        vec fit = Algebra::one();
        for (size_t k = 0; k < d_graph.resources.size(); k++) {
            const auto& resource = d_graph.resources[k];
            if (resource.degree == 0)
                continue;
            const vec total =
                first_update(k, users, to + resource.first_edge * users.size());
            failed = hn::Or(failed, underflowed<Algebra>(total));
            fit = Algebra::mul(fit, total);
        }
        return fit;
    }

    //! Runs a later round. Returns the product of the resources' totals.
    vec update(user_nodes<Algebra, Size>& users, const vec* from, vec* to, mask& failed)
    {
        if constexpr (Size != 0) {
            if (!d_twins.empty() && !users.has_priors())
                return update_regular(from, to, failed);
        }
        vec fit = Algebra::one();
        for (size_t k = 0; k < d_graph.resources.size(); k++) {
            const auto [first_edge, degree, points] = d_graph.resources[k];
            if (degree == 0)
                continue;
            const vec* in[codebook::max_resource_bits];
            for (int u = 0; u < degree; u++)
                in[u] = users.reply(first_edge + u, from, failed);
            vec* table = &d_tables[d_table_starts[k]];
            if (!d_keeps_tables)
                d_samples.fill_table<Algebra, Size>(k, table);
            const vec total = update_resource<Algebra, Size>(
                table, in, to + first_edge * users.size(), degree, users.size());
            failed = hn::Or(failed, underflowed<Algebra>(total));
            fit = Algebra::mul(fit, total);
        }
        return fit;
    }

private:
    //! Above this the tables share one place, and each is filled again before each use.
    static constexpr size_t max_table_bytes = 32 << 20;
    static constexpr bool starts_live =
        Size == 4 && std::is_same_v<Algebra, rough_probability>;

    //! As update, with no look at the graph.
    HWY_INLINE vec update_regular(const vec* from, vec* HWY_RESTRICT to, mask& failed)
    {
        vec fit = Algebra::one(), least = fit;
        const vec* table = d_tables.data();
        for (const int *twin = d_twins.data(), *end = twin + d_twins.size(); twin < end;
             twin += 3, to += 3 * Size, table += Size * Size * Size) {
            const vec* in[] = { from + twin[0], from + twin[1], from + twin[2] };
            const vec total = update_three<Algebra, Size>(table, in, to);
            least = hn::Min(least, total);
            fit = Algebra::mul(fit, total);
        }
        failed = hn::Or(failed, underflowed<Algebra>(least));
        return fit;
    }

    HWY_INLINE vec first_update(size_t k,
                                const user_nodes<Algebra, Size>& users,
                                vec* out)
    {
        const auto [first_edge, degree, points] = d_graph.resources[k];
        vec* table = &d_tables[d_table_starts[k]];
        if constexpr (Size != 0) {
            if (degree == 3 && d_samples.common_gains() && !users.has_priors()) {
                if constexpr (starts_live)
                    return start_live(k, table, out);
                return start_plain(k, table, out);
            }
        }
        d_samples.fill_table<Algebra, Size>(k, table);
        const vec* in[codebook::max_resource_bits];
        for (int u = 0; u < degree; u++)
            in[u] = users.prior(first_edge + u);
        return update_resource<Algebra, Size>(table, in, out, degree, users.size());
    }

    HWY_INLINE vec start_plain(size_t k, vec* table, vec* out)
    {
        const int first_edge = d_graph.resources[k].first_edge;
        return fill_and_update_three<Algebra, Size>(
            d_samples.sample(k),
            *d_samples.gain(first_edge),
            reinterpret_cast<const float*>(&d_graph.points[first_edge * Size]),
            table,
            out);
    }

    //! Quicker, but for the lanes that a live table would soften.
    HWY_INLINE vec start_live(size_t k, vec* table, vec* out)
    {
        const live_table<Size, 3> live(d_samples.common_cell(k), d_sums[k]);
        const mask loud = live.is_softened();
        if (HWY_UNLIKELY(hn::AllTrue(float_tag(), loud)))
            return start_plain(k, table, out);
        vec sums[3 * Size];
        const vec total = live.write_and_add_up(table, sums);
        for (int u = 0; u < 3; u++)
            normalise<Algebra>(sums + u * Size, out + u * Size, Size);
        return HWY_LIKELY(hn::AllFalse(float_tag(), loud))
                   ? total
                   : hn::IfThenElse(loud, restart(loud, k, table, out), total);
    }

    HWY_NOINLINE vec restart(mask chosen, size_t k, vec* table, vec* out)
    {
        vec other_table[Size * Size * Size], other_out[3 * Size];
        const vec total = start_plain(k, other_table, other_out);
        for (int i = 0; i < Size * Size * Size; i++)
            table[i] = hn::IfThenElse(chosen, other_table[i], table[i]);
        for (int i = 0; i < 3 * Size; i++)
            out[i] = hn::IfThenElse(chosen, other_out[i], out[i]);
        return total;
    }

    const graph& d_graph;
    sample_batch d_samples;
    bool d_keeps_tables;
    std::vector<size_t> d_table_starts;
    vec_array d_tables;
    std::vector<int> d_twins; // where each edge's message comes from, in a regular graph
    std::vector<constellation_sums> d_sums; // by resource
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
