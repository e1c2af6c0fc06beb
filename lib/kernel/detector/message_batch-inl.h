// SPDX-License-Identifier: GPL-3.0-or-later
// The steps of message passing on one batch; a schedule puts them in order.
#if defined(SCMA_DETECTOR_MESSAGE_BATCH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_MESSAGE_BATCH_INL_H
#undef SCMA_DETECTOR_MESSAGE_BATCH_INL_H
#else
#define SCMA_DETECTOR_MESSAGE_BATCH_INL_H
#endif

#include "kernel/detector/likelihood-inl.h"
#include "kernel/detector/resource_update-inl.h"
#include <gnuradio/scma/kernel/detector.h>
#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

/*!
 * Messages are those from resources to users, edges x size. Beliefs are users x size.
 * \tparam Size the codebook's size, or 0 if it is known only at run time
 */
template <class Algebra, int Size>
class message_batch
{
public:
    explicit message_batch(const graph& g)
        : d_graph(g),
          d_samples(g),
          d_keeps_tables(g.superimposed_points * sizeof(vec) <= max_table_bytes),
          d_uniform(g.size),
          d_incoming(g.size * codebook::max_resource_bits),
          d_llrs(g.users * g.bits)
    {
        size_t points = 0;
        for (const auto& resource : g.resources) {
            d_table_starts.push_back(d_keeps_tables ? points : 0);
            points = std::max(points, d_table_starts.back() + resource.points);
        }
        d_tables = vec_array(points);
        make_uniform(d_uniform.data(), g.size);
    }

    HWY_INLINE int size() const { return Size ? Size : d_graph.size; }

    static HWY_INLINE void make_uniform(vec* messages, size_t count)
    {
        for (size_t i = 0; i < count; i++)
            messages[i] = Algebra::one();
    }

    void load(const observation& received, const uint32_t* codewords)
    {
        d_samples.load(received, codewords);
        if (d_keeps_tables)
            for (size_t k = 0; k < d_graph.resources.size(); k++)
                d_samples.fill_table<Algebra, Size>(k, &d_tables[d_table_starts[k]]);
    }

    /*!
     * \brief Updates each resource once, and returns the lanes that underflowed.
     *
     * With `to` the same as `from`, each resource sees the news of those before it.
     */
    mask update_resources(const vec* from, vec* to)
    {
        mask failed = no_lanes();
        for (size_t k = 0; k < d_graph.resources.size(); k++) {
            const auto [first_edge, degree, points] = d_graph.resources[k];
            if (degree == 0)
                continue;
            const vec* in[codebook::max_resource_bits];
            for (int u = 0; u < degree; u++) {
                const int twin = d_graph.edges[first_edge + u].twin;
                in[u] = twin >= 0
                            ? from + twin * size()
                            : combine_others(
                                  first_edge + u, from, &d_incoming[u * size()], failed);
            }
            vec* table = &d_tables[d_table_starts[k]];
            if (!d_keeps_tables)
                d_samples.fill_table<Algebra, Size>(k, table);
            const vec total = update_resource<Algebra, Size>(
                table, in, to + first_edge * size(), degree, size());
            failed = hn::Or(failed, underflowed<Algebra>(total));
        }
        return failed;
    }

    //! Multiplies a user's messages into a belief that peaks at one. Returns its old
    //! peak.
    HWY_INLINE vec belief_of(int user,
                             const vec* messages,
                             vec* HWY_RESTRICT belief) const
    {
        const auto& edges = d_graph.edges_of_user[user];
        const vec* first =
            edges.size() > 0 ? messages + edges[0] * size() : d_uniform.data();
        const vec* second =
            edges.size() > 1 ? messages + edges[1] * size() : d_uniform.data();
        for (int m = 0; m < size(); m++)
            belief[m] = Algebra::mul(first[m], second[m]);
        for (size_t i = 2; i < edges.size(); i++)
            for (int m = 0; m < size(); m++)
                belief[m] = Algebra::mul(belief[m], messages[edges[i] * size() + m]);
        return normalise<Algebra>(belief, belief, size());
    }

    //! Stores the LLRs of the lanes in `chosen` at their codewords' places.
    void store_llrs(const vec* beliefs,
                    const uint32_t* codewords,
                    uint32_t chosen,
                    float* HWY_RESTRICT llr)
    {
        vec* next = d_llrs.data();
        for (int j = 0; j < d_graph.users; j++, beliefs += size())
            for (int bit = size() / 2; bit > 0; bit /= 2)
                *next++ = bit_llr(beliefs, bit);
        const size_t count = d_llrs.size();
        for (; chosen != 0; chosen &= chosen - 1) {
            const size_t lane = hwy::Num0BitsBelowLS1Bit_Nonzero32(chosen);
            float* place = llr + codewords[lane] * count;
            for (size_t i = 0; i < count; i++)
                place[i] = d_llrs.lane(i, lane);
        }
    }

private:
    //! Above this the tables share one place, and each is filled again before each use.
    static constexpr size_t max_table_bytes = 32 << 20;

    //! The message along `edge` from a user that does not have exactly two.
    const vec*
    combine_others(int edge, const vec* messages, vec* product, mask& failed) const
    {
        make_uniform(product, size());
        for (const int other : d_graph.edges_of_user[d_graph.edges[edge].user])
            if (other != edge)
                for (int m = 0; m < size(); m++)
                    product[m] = Algebra::mul(product[m], messages[other * size() + m]);
        failed = hn::Or(
            failed, underflowed<Algebra>(normalise<Algebra>(product, product, size())));
        return product;
    }

    HWY_INLINE vec bit_llr(const vec* belief, int bit) const
    {
        vec ones = belief[bit], zeros = belief[0];
        for (int m = 1; m < size(); m++) {
            if ((m & bit) == 0) {
                ones = Algebra::add(ones, belief[m | bit]);
                zeros = Algebra::add(zeros, belief[m]);
            }
        }
        const vec llr = Algebra::log_ratio(ones, zeros) * splat(ln_of_2);
        return hn::Clamp(llr, splat(-detector::max_llr), splat(detector::max_llr));
    }

    const graph& d_graph;
    sample_batch d_samples;
    bool d_keeps_tables;
    std::vector<size_t> d_table_starts;
    vec_array d_tables;
    vec_array d_uniform;
    vec_array d_incoming;
    vec_array d_llrs;
};

//! Fills the lanes from `todo` at `first`, repeating the last. Returns the lanes in use.
HWY_INLINE uint32_t take_batch(const std::vector<uint32_t>& todo,
                               size_t first,
                               uint32_t* codewords)
{
    const size_t count = std::min(lanes, todo.size() - first);
    for (size_t lane = 0; lane < lanes; lane++)
        codewords[lane] = todo[first + std::min(lane, count - 1)];
    return (1u << count) - 1;
}

//! Lists the codewords of the lanes in `chosen`.
HWY_INLINE void
append_lanes(const uint32_t* codewords, uint32_t chosen, std::vector<uint32_t>& list)
{
    for (; chosen != 0; chosen &= chosen - 1)
        list.push_back(codewords[hwy::Num0BitsBelowLS1Bit_Nonzero32(chosen)]);
}

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
