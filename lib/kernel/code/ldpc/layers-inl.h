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
 * parabola would save two products, and cost 0.1 dB. So would one answer for all but a
 * check's least sure bit, at low rates.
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
        d_incoming = aligned_llrs(max_degree * width());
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
        const llr_tag tag;
        const int width = this->width();
        int16_t* HWY_RESTRICT incoming = d_incoming.get();
        const edge* edges = d_edges.data();
        for (const int degree : d_degrees) {
            for (int e = 0; e < degree; e++) {
                const int16_t* from = posteriors + edges[e].read;
                for (int i = 0; i < width; i += lanes)
                    hn::StoreU(hn::SaturatedSub(hn::LoadU(tag, from + i),
                                                hn::LoadU(tag, messages + e * width + i)),
                               tag,
                               incoming + e * width + i);
            }
            // A check is one long chain of steps, so two vectors go side by side.
            int left = d_vectors;
            for (; left >= 2; left -= 2)
                update_checks<2>(edges, degree, left - 1, incoming, posteriors, messages);
            if (left == 1)
                update_checks<1>(edges, degree, 0, incoming, posteriors, messages);
            edges += degree;
            messages += degree * width;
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
    static constexpr int max_degree = 19;

    //! Offsets in the posteriors: in a pass, and between passes.
    struct edge {
        int read, write, at_rest;
    };

    //! Of `Count` vectors, from the `last` down.
    template <int Count>
    HWY_INLINE void update_checks(const edge* edges,
                                  int degree,
                                  int last,
                                  const int16_t* HWY_RESTRICT incoming,
                                  int16_t* HWY_RESTRICT posteriors,
                                  int16_t* HWY_RESTRICT messages) const
    {
        const llr_tag tag;
        const int width = this->width();
        const auto input = [&](int e, int v) HWY_ATTR {
            return hn::LoadU(tag, incoming + e * width + (last - v) * lanes);
        };
        const auto size_of = [](llrs value) HWY_ATTR {
            return hn::BitCast(size_tag(), hn::Abs(value));
        };
        // box_plus never exceeds its lesser input, so each chain needs one limit.
        const sizes most = hn::Set(size_tag(), largest_llr);
        sizes before[max_degree][Count], chain[Count]; // of the edges before each
        llrs signs[Count];
        for (int v = 0; v < Count; v++) {
            signs[v] = hn::Xor(input(0, v), input(degree - 1, v));
            chain[v] = hn::Min(size_of(input(0, v)), most);
        }
        for (int e = 1; e + 1 < degree; e++) {
            for (int v = 0; v < Count; v++) {
                signs[v] = hn::Xor(signs[v], input(e, v));
                before[e][v] = chain[v];
                chain[v] = box_plus(chain[v], size_of(input(e, v)));
            }
        }

        const auto answer = [&](int e, int v, sizes others) HWY_ATTR {
            const llrs size = hn::BitCast(tag, others), own = input(e, v);
            const llrs message = hn::IfThenElse(
                hn::Xor(signs[v], own) < hn::Zero(tag), hn::Neg(size), size);
            hn::StoreU(message, tag, messages + e * width + (last - v) * lanes);
            store(hn::SaturatedAdd(own, message), posteriors + edges[e].write, last - v);
        };
        for (int v = 0; v < Count; v++) {
            answer(degree - 1, v, chain[v]);
            chain[v] = hn::Min(size_of(input(degree - 1, v)), most);
        }
        for (int e = degree - 2; e > 0; e--) {
            for (int v = 0; v < Count; v++) {
                answer(e, v, box_plus(before[e][v], chain[v]));
                chain[v] = box_plus(chain[v], size_of(input(e, v)));
            }
        }
        for (int v = 0; v < Count; v++)
            answer(0, v, chain[v]);
    }

    int d_size;
    int d_vectors;
    std::vector<int> d_rotations; // of each column, between passes
    std::vector<int> d_degrees;
    std::vector<edge> d_edges;
    hwy::AlignedFreeUniquePtr<int16_t[]> d_incoming; // from the bits of one row
};

} // namespace gr::scma::kernel::ldpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
