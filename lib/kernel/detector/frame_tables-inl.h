// SPDX-License-Identifier: GPL-3.0-or-later
// The detector's resource update, on likelihoods that are kept for a whole frame.
#if defined(SCMA_DETECTOR_FRAME_TABLES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_FRAME_TABLES_INL_H
#undef SCMA_DETECTOR_FRAME_TABLES_INL_H
#else
#define SCMA_DETECTOR_FRAME_TABLES_INL_H
#endif

#include "kernel/detector/frame_llrs-inl.h"
#include "kernel/detector/packed_table-inl.h"
#include "kernel/detector/resource_update-inl.h"
#include "kernel/detector/wild_samples-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

/*!
 * \tparam Size the codebook's size, or 0 if it is known only at run time
 */
template <int Size>
class frame_tables
{
public:
    frame_tables(const graph& g, const llr_layout& layout, bool rough)
        : d_graph(g),
          d_layout(layout),
          d_rough(rough),
          d_summed(g.resources.size()),
          d_samples(g),
          d_redone(codebook::max_resource_bits * g.size),
          d_replies(d_redone.size()),
          d_uniform(g.size)
    {
        d_uniform.fill(splat(1));
        size_t largest = 0;
        for (size_t k = 0; k < g.resources.size(); k++) {
            largest = std::max(largest, g.resources[k].points);
            d_starts.push_back(d_per_batch);
            d_per_batch += g.resources[k].points >> is_packed(k);
        }
        d_kept_batches =
            std::min(batches_of(layout), max_kept_bytes / sizeof(vec) / d_per_batch);
        d_kept = vec_array(d_kept_batches * d_per_batch);
        if (rough)
            d_squares = vec_array(batches_of(layout) * g.resources.size() * square_size);
        d_unkept = vec_array(largest);
        d_spare = vec_array(largest);
        d_weights = vec_array(largest / g.size + 1);
    }

    void load(const observation& frame)
    {
        d_frame = frame;
        std::fill(d_summed.begin(), d_summed.end(), nobody);
        d_loaded_batch = batches_of(d_layout);
        for (size_t batch = 0; batch < d_kept_batches; batch++)
            for (size_t k = 0; k < d_graph.resources.size(); k++)
                fill(batch, k, kept_table(batch, k));
    }

    //! As update_resource, but every message comes out finite and above a floor.
    HWY_INLINE void update(size_t batch, int k, const vec* const* in, vec* out)
    {
        const int degree = d_graph.resources[k].degree;
        const vec* table = table_of(batch, k);
        const vec total =
            is_packed(k)
                ? update_three<probability, packed_size>(packed_table{ table }, in, out)
                : update_resource<probability, Size>(table, in, out, degree, size());
        make_safe(total, batch, k, in, 0, degree, out);
    }

    /*!
     * \brief The same for the resource's user u alone, in every batch.
     *
     * Of three users, the `idlest` of the others is summed out first. What is left serves
     * the third one's turn too, unless forget() is told of news from the idlest.
     * \param replies of each of the resource's users
     * \param out_of gives a batch's place for the result
     */
    template <class Reply, class Out>
    HWY_INLINE void update_one(int k, int u, int idlest, const Reply* replies, Out out_of)
    {
        const int degree = d_graph.resources[k].degree;
        const size_t batches = batches_of(d_layout);
        const vec* all[codebook::max_resource_bits];
        const auto all_replies = [&](size_t batch) HWY_ATTR {
            for (int other = 0; other < degree; other++)
                all[other] = other == u
                                 ? d_uniform.data()
                                 : replies[other](batch, &d_replies[other * size()]);
            return all;
        };
        if (!is_packed(k)) {
            for (size_t batch = 0; batch < batches; batch++) {
                const vec peak = update_one_user<probability, Size>(table_of(batch, k),
                                                                    all_replies(batch),
                                                                    u,
                                                                    out_of[batch],
                                                                    degree,
                                                                    size(),
                                                                    d_weights.data());
                make_safe(peak, batch, k, all, u, 1, out_of[batch]);
            }
            return;
        }

        vec* const squares = &d_squares[k * batches * square_size];
        if (d_summed[k] == nobody || d_summed[k] == u) {
            const Reply by_idlest = replies[idlest];
            for (size_t batch = 0; batch < batches; batch++) {
                vec room[packed_size], *square = squares + batch * square_size;
                const vec* message = by_idlest(batch, room);
                const packed_table table = { table_of(batch, k) };
                idlest == 0   ? sum_over<packed_size, 0>(table, message, square)
                : idlest == 1 ? sum_over<packed_size, 1>(table, message, square)
                              : sum_over<packed_size, 2>(table, message, square);
            }
            d_summed[k] = idlest;
        }
        const int third = 3 - u - d_summed[k];
        const Reply by_third = replies[third];
        for (size_t batch = 0; batch < batches; batch++) {
            vec room[packed_size], sums[packed_size], *out = out_of[batch];
            const vec* message = by_third(batch, room);
            const packed_table square = { squares + batch * square_size };
            u < third ? message_from<packed_size, true>(square, message, sums)
                      : message_from<packed_size, false>(square, message, sums);
            const vec peak = normalise<probability>(sums, sums, packed_size);
            for (int m = 0; m < packed_size; m++)
                out[m] = hn::Max(sums[m], splat(message_floor));
            if (HWY_UNLIKELY(!hn::AllFalse(float_tag(), fits_nothing(peak))))
                make_safe(peak, batch, k, all_replies(batch), u, 1, out);
        }
    }

    //! The message from the resource's user u has changed.
    HWY_INLINE void forget(int k, int u)
    {
        if (d_summed[k] == u)
            d_summed[k] = nobody;
    }

private:
    //! The batches past this have their tables filled again in each round.
    static constexpr size_t max_kept_bytes = 32 << 20;

    HWY_INLINE int size() const { return Size ? Size : d_graph.size; }

    static constexpr int packed_size = Size ? Size : 2; // never used with 0
    static constexpr int square_size = packed_size * packed_size / 2, nobody = -1;
    HWY_INLINE bool is_packed(int k) const
    {
        return Size && d_rough && d_graph.resources[k].degree == 3;
    }

    HWY_INLINE const vec* table_of(size_t batch, int k)
    {
        return batch < d_kept_batches ? kept_table(batch, k)
                                      : fill(batch, k, d_unkept.data());
    }

    //! \param out the messages to `count` users from the `first` on
    HWY_INLINE void make_safe(vec total,
                              size_t batch,
                              int k,
                              const vec* const* in,
                              int first,
                              int count,
                              vec* out)
    {
        const mask lost = fits_nothing(total);
        if (HWY_UNLIKELY(!hn::AllFalse(float_tag(), lost))) {
            redo_with_care(batch, k, in);
            for (int i = 0; i < count * size(); i++)
                out[i] = hn::IfThenElse(lost, d_redone[first * size() + i], out[i]);
        }
        for (int i = 0; i < count * size(); i++)
            out[i] = hn::Max(out[i], splat(message_floor));
    }

    HWY_INLINE vec* kept_table(size_t batch, int k)
    {
        return &d_kept[batch * d_per_batch + d_starts[k]];
    }

    sample_batch& samples_of(size_t batch)
    {
        if (batch != d_loaded_batch) {
            uint32_t codewords[lanes];
            list_batch(d_layout, batch, codewords);
            d_samples.load(d_frame, codewords);
            d_loaded_batch = batch;
        }
        return d_samples;
    }

    HWY_NOINLINE const vec* fill(size_t batch, int k, vec* table)
    {
        if (is_packed(k))
            fill_packed<packed_size>(samples_of(batch), k, d_spare.data(), table);
        else if (d_rough)
            samples_of(batch).template fill_table<rough_probability, Size>(k, table);
        else
            samples_of(batch).template fill_table<probability, Size>(k, table);
        return table;
    }

    HWY_NOINLINE void redo_with_care(size_t batch, int k, const vec* const* in)
    {
        const int degree = d_graph.resources[k].degree;
        vec* table = d_spare.data();
        samples_of(batch).template fill_table<max_log, 0>(k, table);
        tame(table, d_graph.resources[k].points);
        update_resource<probability, 0>(table, in, d_redone.data(), degree, size());
    }

    const graph& d_graph;
    const llr_layout& d_layout;
    bool d_rough;
    std::vector<int> d_summed; // the user whom each resource's squares leave out
    sample_batch d_samples;
    observation d_frame;
    size_t d_loaded_batch = 0;
    size_t d_kept_batches = 0, d_per_batch = 0;
    std::vector<size_t> d_starts; // of each table in a batch's tables
    vec_array d_kept;
    vec_array d_unkept, d_spare; // one table each
    vec_array d_squares;
    vec_array d_weights, d_redone, d_replies, d_uniform;
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
