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
        d_logs = vec_array(2 * codebook::max_resource_bits * d_graph->size);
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
            redo_in_logs(lost, batch, k, in, out);
        for (int i = 0; i < degree * size(); i++)
            out[i] = hn::Max(out[i], splat(message_floor));
    }

private:
    //! The batches past this have their tables filled again in each round.
    static constexpr size_t max_kept_bytes = 32 << 20;
    //! Bounds what one wild sample can claim, and keeps products of messages in range.
    static constexpr float message_floor = 0x1p-30f;
    //! Above this, what underflows is below the floor anyway.
    static constexpr float least_total = 0x1p-80f;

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

    //! No point fits, as when the noise is far above its stated variance. One term then
    //! rules each sum, so max-log loses little.
    HWY_NOINLINE void
    redo_in_logs(mask lost, size_t batch, int k, const vec* const* in, vec* out)
    {
        const int degree = d_graph->resources[k].degree;
        const vec* log_in[codebook::max_resource_bits];
        vec* log_out = &d_logs[degree * size()];
        for (int u = 0; u < degree; u++) {
            log_in[u] = &d_logs[u * size()];
            for (int m = 0; m < size(); m++)
                d_logs[u * size() + m] = log2_precise(in[u][m]);
        }
        samples_of(batch).template fill_table<max_log, 0>(k, d_spare.data());
        update_resource<max_log, 0>(d_spare.data(), log_in, log_out, degree, size());
        for (int i = 0; i < degree * size(); i++)
            out[i] = hn::IfThenElse(lost, exp2_precise(log_out[i]), out[i]);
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
    vec_array d_logs;
};

} // namespace gr::scma::kernel::polar::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
