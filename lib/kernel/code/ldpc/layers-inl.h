// SPDX-License-Identifier: GPL-3.0-or-later
// Layered sum-product on one block, in 16-bit integers, one check a lane.
#if defined(SCMA_LDPC_LAYERS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_LDPC_LAYERS_INL_H
#undef SCMA_LDPC_LAYERS_INL_H
#else
#define SCMA_LDPC_LAYERS_INL_H
#endif

#include "kernel/code/ldpc/code.h"
#include <hwy/aligned_allocator.h>
#include <hwy/highway.h>
#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::ldpc::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using llr_tag = hn::ScalableTag<int16_t>;
using size_tag = hn::RebindToUnsigned<llr_tag>;
using llrs = hn::Vec<llr_tag>;
using sizes = hn::Vec<size_tag>;
constexpr int lanes = hn::MaxLanes(llr_tag());

// Here a positive LLR means bit 0, so that a check's sign is the product of its bits'.
constexpr float steps_per_bit = 16;
//! 43 nats. A bit is in at most 30 checks, so no sum overflows.
constexpr int16_t largest_llr = 1000;

inline hwy::AlignedFreeUniquePtr<int16_t[]> aligned_llrs(size_t count)
{
    if (auto memory = hwy::AllocateAligned<int16_t>(count))
        return memory;
    throw std::bad_alloc();
}

/*!
 * \brief The size of the LLR of the XOR of two bits, from the sizes of theirs.
 *
 * That is min(a, b) - f(|a - b|) + f(a + b), with f(x) = ln(1 + e^-x). With c = 8 ln 2,
 * (c - x)^4 / 8c^3 has f's value and slope at zero, and stays within 0.02 of it. A
 * parabola would save two products, and cost 0.1 dB.
 */
HWY_INLINE sizes box_plus(sizes a, sizes b)
{
    const sizes c = hn::Set(size_tag(), 128), least = hn::Min(a, b);
    const llr_tag tag;
    const auto near = hn::BitCast(tag, hn::SaturatedSub(c + least, hn::Max(a, b)));
    const auto far = hn::BitCast(tag, hn::SaturatedSub(c, hn::SaturatedAdd(a, b)));
    const auto near2 = near * near, far2 = far * far;
    const auto correction = hn::MulFixedPoint15(
        hn::MulFixedPoint15(near2 - far2, near2 + far2), hn::Set(tag, 64));
    return least - hn::BitCast(size_tag(), correction);
}

/*!
 * \brief The schedule of a code, shared by all blocks.
 *
 * A column of posteriors is stored twice in a row, so that one unaligned load reads it at
 * any shift. It is written back as the row saw it, so shifts count from the row before.
 */
class layers
{
public:
    explicit layers(const code& block_code)
        : d_size(block_code.lifting()),
          d_vectors((d_size + lanes - 1) / lanes),
          d_rotations(block_code.columns())
    {
        for (const auto& row : block_code.rows())
            for (const auto& [column, shift] : row)
                d_rotations[column] = shift;
        const auto offset = [&](const code::edge& edge, int rotation) {
            return edge.column * column_stride() +
                   (edge.shift - rotation + d_size) % d_size;
        };
        auto rotations = d_rotations;
        for (const auto& row : block_code.rows()) {
            d_degrees.push_back(row.size());
            for (const auto& edge : row) {
                d_edges.push_back({ offset(edge, rotations[edge.column]),
                                    edge.column * column_stride(),
                                    offset(edge, d_rotations[edge.column]) });
                rotations[edge.column] = edge.shift;
            }
        }
        d_summaries = aligned_llrs(d_vectors * sizeof(summary) / sizeof(int16_t));
    }

    //! Z, rounded up to whole vectors.
    int width() const { return d_vectors * lanes; }
    int column_stride() const { return 2 * width(); }
    size_t message_count() const { return d_edges.size() * width(); }

    //! Where a bit of the whole word stands in its column between passes.
    int index_in_column(int place) const
    {
        return (place % d_size - d_rotations[place / d_size] + d_size) % d_size;
    }

    //! Writes vector v of a column, and its copy. Go from the last vector to the first,
    //! whose copy then covers what the last one's spare lanes spilt.
    HWY_INLINE void store(llrs values, int16_t* column, int v) const
    {
        hn::StoreU(values, llr_tag(), column + v * lanes);
        hn::StoreU(values, llr_tag(), column + v * lanes + d_size);
    }

    //! Updates every check once.
    void pass(int16_t* HWY_RESTRICT posteriors, int16_t* HWY_RESTRICT messages)
    {
        const edge* edges = d_edges.data();
        for (const int degree : d_degrees) {
            // Each check is a long chain of steps, so several vectors go side by side.
            int v = 0;
            for (; v + 4 <= d_vectors; v += 4)
                listen<4>(edges, degree, v, posteriors, messages);
            for (; v + 2 <= d_vectors; v += 2)
                listen<2>(edges, degree, v, posteriors, messages);
            if (v < d_vectors)
                listen<1>(edges, degree, v, posteriors, messages);
            for (v = d_vectors - 1; v >= 0; v--)
                answer(edges, degree, v, posteriors, messages);
            edges += degree;
            messages += degree * width();
        }
    }

    //! Whether the signs of the posteriors are a codeword.
    bool checks_hold(const int16_t* posteriors) const
    {
        const llr_tag tag;
        const edge* edges = d_edges.data();
        for (const int degree : d_degrees) {
            for (int i = 0; i < d_size; i += lanes) {
                llrs parity = hn::Zero(tag);
                for (int e = 0; e < degree; e++)
                    parity = hn::Xor(parity,
                                     hn::LoadU(tag, posteriors + edges[e].at_rest + i));
                if (!hn::AllFalse(
                        tag,
                        hn::And(parity < hn::Zero(tag), hn::FirstN(tag, d_size - i))))
                    return false;
            }
            edges += degree;
        }
        return true;
    }

private:
    //! Offsets in the posteriors: in a pass, and between passes.
    struct edge {
        int read, write, at_rest;
    };

    /*!
     * What a vector of checks has heard. Only the least sure bit gets an answer that
     * leaves out its own LLR; the others' hardly count (Jones et al., MILCOM 2003).
     */
    struct summary {
        sizes least, of_all, of_others;
        llrs signs;
    };

    static HWY_INLINE sizes size_of(llrs value)
    {
        return hn::BitCast(size_tag(), hn::Abs(value));
    }

    //! Leaves each bit's LLR, less the check's last answer, in the place of that answer.
    template <int Count>
    HWY_INLINE void listen(const edge* edges,
                           int degree,
                           int first,
                           const int16_t* HWY_RESTRICT posteriors,
                           int16_t* HWY_RESTRICT messages)
    {
        const int width = this->width();
        const auto hear = [&](int e, int v) HWY_ATTR {
            const int i = (first + v) * lanes;
            int16_t* message = messages + e * width + i;
            const llrs own =
                hn::SaturatedSub(hn::LoadU(llr_tag(), posteriors + edges[e].read + i),
                                 hn::Load(llr_tag(), message));
            hn::Store(own, llr_tag(), message);
            return own;
        };
        summary heard[Count];
        for (int v = 0; v < Count; v++) {
            const llrs a = hear(0, v), b = hear(1, v);
            heard[v].signs = hn::Xor(a, b);
            heard[v].least = hn::Min(size_of(a), size_of(b));
            heard[v].of_others = hn::Min(hn::Max(size_of(a), size_of(b)),
                                         hn::Set(size_tag(), largest_llr));
        }
        for (int e = 2; e < degree; e++) {
            for (int v = 0; v < Count; v++) {
                const llrs own = hear(e, v);
                heard[v].signs = hn::Xor(heard[v].signs, own);
                heard[v].of_others =
                    box_plus(heard[v].of_others, hn::Max(heard[v].least, size_of(own)));
                heard[v].least = hn::Min(heard[v].least, size_of(own));
            }
        }
        for (int v = 0; v < Count; v++) {
            heard[v].of_all = box_plus(heard[v].of_others, heard[v].least);
            summaries()[first + v] = heard[v];
        }
    }

    HWY_INLINE void answer(const edge* edges,
                           int degree,
                           int v,
                           int16_t* HWY_RESTRICT posteriors,
                           int16_t* HWY_RESTRICT messages)
    {
        const llr_tag tag;
        const summary heard = summaries()[v];
        const int width = this->width();
        messages += v * lanes;
        for (int e = 0; e < degree; e++, messages += width) {
            const llrs own = hn::Load(tag, messages);
            const llrs size = hn::BitCast(tag,
                                          hn::IfThenElse(size_of(own) == heard.least,
                                                         heard.of_others,
                                                         heard.of_all));
            const llrs message = hn::IfThenElse(
                hn::Xor(heard.signs, own) < hn::Zero(tag), hn::Neg(size), size);
            hn::Store(message, tag, messages);
            store(hn::SaturatedAdd(own, message), posteriors + edges[e].write, v);
        }
    }

    HWY_INLINE summary* summaries()
    {
        return reinterpret_cast<summary*>(d_summaries.get());
    }

    int d_size;
    int d_vectors;
    std::vector<int> d_rotations; // of each column, between passes
    std::vector<int> d_degrees;
    std::vector<edge> d_edges;
    hwy::AlignedFreeUniquePtr<int16_t[]> d_summaries; // of one row
};

} // namespace gr::scma::kernel::ldpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
