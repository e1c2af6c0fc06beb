// SPDX-License-Identifier: GPL-3.0-or-later
// The detector's resource update, on likelihoods that are kept for a whole frame.
#if defined(SCMA_POLAR_FRAME_TABLES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_POLAR_FRAME_TABLES_INL_H
#undef SCMA_POLAR_FRAME_TABLES_INL_H
#else
#define SCMA_POLAR_FRAME_TABLES_INL_H
#endif

#include "kernel/detector/likelihood-inl.h"
#include "kernel/detector/resource_update-inl.h"
#include "kernel/polar/user_set.h"
#include <optional>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::polar::HWY_NAMESPACE {

using namespace kernel::HWY_NAMESPACE;

/*!
 * A batch is as many consecutive codewords of the frame as a vector has lanes.
 * \tparam Size the codebook's size, or 0 if it is known only at run time
 */
template <int Size>
class frame_tables
{
public:
    frame_tables(codebook::sptr cb, int codewords, bool rough)
        : d_codebook(std::move(cb)), d_codewords(codewords), d_rough(rough)
    {
        use_graph(*d_codebook);
        size_t largest = 0;
        for (const auto& resource : d_graph->resources)
            largest = std::max(largest, resource.points);
        d_spare = vec_array(largest);
        d_redone = vec_array(codebook::max_resource_bits * d_graph->size);
        d_kept = vec_array(std::min(batches() * d_graph->superimposed_points,
                                    max_kept_bytes / sizeof(vec)));
    }

    size_t batches() const { return (d_codewords + lanes - 1) / lanes; }
    //! Of the users that are heard.
    const graph& factor_graph() const { return *d_graph; }
    user_set users_on(int k) const { return d_users_on[k]; }

    void load(const observation& frame, user_set heard)
    {
        if (heard != d_heard)
            use_graph(*restricted_to(heard, *d_codebook));
        d_frame = frame;
        d_loaded_batch = batches();
        d_kept_batches =
            std::min(batches(), d_kept.size() / d_graph->superimposed_points);
        for (size_t batch = 0; batch < d_kept_batches; batch++)
            for (size_t k = 0; k < d_graph->resources.size(); k++)
                fill(batch, k, kept_table(batch, k));
    }

    //! As update_resource, but every message comes out finite and above a floor.
    HWY_INLINE void update(size_t batch, int k, const vec* const* in, vec* out)
    {
        const int degree = d_graph->resources[k].degree;
        const vec* table = batch < d_kept_batches ? kept_table(batch, k)
                                                  : fill(batch, k, d_spare.data());
        const vec total =
            update_resource<probability, Size>(table, in, out, degree, size());
        const mask lost = total < splat(least_total);
        if (HWY_UNLIKELY(!hn::AllFalse(float_tag(), lost)))
            redo_with_care(lost, batch, k, in, out);
        for (int i = 0; i < degree * size(); i++)
            out[i] = hn::Max(out[i], splat(message_floor));
    }

private:
    //! The batches past this have their tables filled again in each round.
    static constexpr size_t max_kept_bytes = 32 << 20;
    //! Bounds what one wild sample can claim, and keeps products of messages in range.
    static constexpr float message_floor = 0x1p-30f;
    //! A squared distance d in units of the noise is passed once in 2^d samples.
    static constexpr float wild_distance = 24;
    static constexpr float least_total = 0x1p-24f;

    HWY_INLINE int size() const { return Size ? Size : d_graph->size; }

    void use_graph(const codebook& cb)
    {
        d_graph.emplace(cb);
        d_samples.emplace(*d_graph);
        d_heard = 0;
        size_t start = 0;
        for (int k = 0; k < cb.resources(); k++) {
            d_starts[k] = start;
            start += d_graph->resources[k].points;
            d_users_on[k] = 0;
            for (const int user : cb.users_on(k))
                d_users_on[k] |= only(user);
            d_heard |= d_users_on[k];
        }
    }

    HWY_INLINE vec* kept_table(size_t batch, int k)
    {
        return &d_kept[batch * d_graph->superimposed_points + d_starts[k]];
    }

    sample_batch& samples_of(size_t batch)
    {
        if (batch != d_loaded_batch) {
            uint32_t codewords[lanes];
            for (size_t lane = 0; lane < lanes; lane++)
                codewords[lane] = std::min(batch * lanes + lane, d_codewords - 1);
            d_samples->load(d_frame, codewords);
            d_loaded_batch = batch;
        }
        return *d_samples;
    }

    HWY_NOINLINE const vec* fill(size_t batch, int k, vec* table)
    {
        if (d_rough)
            samples_of(batch).template fill_table<rough_probability, Size>(k, table);
        else
            samples_of(batch).template fill_table<probability, Size>(k, table);
        return table;
    }

    /*!
     * No point fits both the sample and the messages. If none is even near the sample,
     * the noise must be far above its stated variance, and the distance to the nearest
     * point stands in for it. Otherwise such samples would all claim certainty alike.
     */
    HWY_NOINLINE void
    redo_with_care(mask lost, size_t batch, int k, const vec* const* in, vec* out)
    {
        const int degree = d_graph->resources[k].degree;
        const size_t points = d_graph->resources[k].points;
        vec* table = d_spare.data();
        samples_of(batch).template fill_table<max_log, 0>(k, table);
        vec nearest = table[0];
        for (size_t i = 1; i < points; i++)
            nearest = hn::Max(nearest, table[i]);
        const mask wild = nearest < splat(-wild_distance);
        const vec scale = hn::IfThenElse(wild, splat(-0.5f) / nearest, splat(1));
        for (size_t i = 0; i < points; i++)
            table[i] = exp2_precise(hn::Max((table[i] - nearest) * scale, splat(-100)));
        update_resource<probability, 0>(table, in, d_redone.data(), degree, size());
        for (int i = 0; i < degree * size(); i++)
            out[i] = hn::IfThenElse(lost, d_redone[i], out[i]);
    }

    codebook::sptr d_codebook;
    size_t d_codewords;
    bool d_rough;

    user_set d_heard;
    std::optional<graph> d_graph;
    std::optional<sample_batch> d_samples;
    size_t d_starts[codebook::max_resources]; // of each table in a batch's tables
    user_set d_users_on[codebook::max_resources];

    observation d_frame;
    size_t d_loaded_batch = 0;
    size_t d_kept_batches = 0;
    vec_array d_kept;
    vec_array d_spare; // one table
    vec_array d_redone;
};

} // namespace gr::scma::kernel::polar::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
