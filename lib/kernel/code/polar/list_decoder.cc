// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/code/polar/list_decoder.h"
#include "kernel/code/polar/transform.h"
#include <hwy/aligned_allocator.h>
#include <algorithm>
#include <array>
#include <limits>
#include <numeric>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/code/polar/list_decoder.cc"
#include <hwy/foreach_target.h>

#include "kernel/code/polar/check_node-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::polar::HWY_NAMESPACE {

namespace {

/*!
 * One path a lane: a row holds one value for each path. No path is ever copied. Each
 * subtree reports which old path each new one descends from, and rows are shuffled when
 * they are next read.
 */
template <int paths>
class lane_list_decoder : public list_decoder
{
public:
    explicit lane_list_decoder(const code& block_code)
        : d_code(block_code),
          d_llrs(hwy::AllocateAligned<float>(2 * block_code.n() * paths)),
          d_signs(hwy::AllocateAligned<float>(block_code.n() * paths)),
          d_decisions(block_code.n() * paths / 8)
    {
    }

    bool decode(const float* llrs, const uint32_t* slots, uint8_t* payload) override
    {
        const int n = d_code.n();
        for (int i = 0; i < n; i++)
            std::fill_n(&d_llrs[i * paths], paths, llrs[slots[i]]);
        d_penalty.fill(std::numeric_limits<float>::infinity());
        d_penalty[0] = 0;
        visit(1, n, d_llrs.get(), d_signs.get());

        for (int first = 0; first < paths; first += 8) {
            uint8_t* u = decisions_of(first);
            const float* signs = &d_signs[first];
            for (int i = 0; i < n; i++, signs += paths) {
                unsigned bits = 0;
                for (int p = 0; p < 8; p += block_lanes)
                    bits |= decide(hn::Neg(hn::Load(block_tag(), signs + p))) << p;
                u[i] = bits;
            }
            transform(u, n);
        }

        ancestry ranking = unchanged();
        std::sort(ranking.begin(), ranking.end(), [&](int a, int b) {
            return std::pair(d_penalty[a], a) < std::pair(d_penalty[b], b);
        });
        const auto read = [&](int path) {
            return d_code.read(decisions_of(path), path % 8, payload);
        };
        return std::any_of(ranking.begin(), ranking.end(), read) || read(ranking[0]);
    }

private:
    using ancestry = std::array<int32_t, paths>; // the old path behind each new one
    using per_path = std::array<float, paths>;

    static HWY_INLINE ancestry unchanged()
    {
        ancestry same;
        std::iota(same.begin(), same.end(), 0);
        return same;
    }

    uint8_t* decisions_of(int path) { return &d_decisions[path / 8 * d_code.n()]; }

    //! What the ancestors of the paths from `first` on have in a row.
    static HWY_INLINE block_vector inherit(const float* row,
                                           const ancestry& from,
                                           int first)
    {
        const block_tag d;
        if constexpr (paths == block_lanes)
            return hn::TableLookupLanes(hn::Load(d, row),
                                        hn::SetTableIndices(d, &from[first]));
        else
            return hn::GatherIndex(
                d, row, hn::LoadU(hn::RebindToSigned<block_tag>(), &from[first]));
    }

    // `in` is followed by room for the inputs of all descendants. `signs` receives each
    // path's codeword for this subtree: 1 for bit 0, and -1 for bit 1.
    ancestry visit(int node, int size, float* in, float* signs)
    {
        const block_tag d;
        const subcode kind = d_code.kind(node);
        if (kind == subcode::frozen) {
            const per_path cost = cost_of_all(1, size, in);
            for (int p = 0; p < paths; p++)
                d_penalty[p] += cost[p];
            std::fill_n(signs, size * paths, 1.0f);
            return unchanged();
        }
        if (kind == subcode::repetition || size == 1)
            return fork(size, in, signs);
        if (kind == subcode::free && !any_flip_survives(size, in)) {
            for (int i = 0; i < size * paths; i += block_lanes)
                hn::Store(hn::CopySignToAbs(hn::Set(d, 1), hn::Neg(hn::Load(d, in + i))),
                          d,
                          signs + i);
            return unchanged();
        }

        const int half = size / 2 * paths;
        float* child_in = in + 2 * half;
        for (int i = 0; i < half; i += block_lanes)
            hn::Store(min_sum(hn::Load(d, in + i), hn::Load(d, in + half + i)),
                      d,
                      child_in + i);
        const ancestry left = visit(2 * node, size / 2, child_in, signs);

        for (int i = 0; i < half; i += paths)
            for (int p = 0; p < paths; p += block_lanes)
                hn::Store(hn::MulAdd(inherit(in + i, left, p),
                                     hn::Load(d, signs + i + p),
                                     inherit(in + half + i, left, p)),
                          d,
                          child_in + i + p);
        const ancestry right = visit(2 * node + 1, size / 2, child_in, signs + half);

        for (int i = 0; i < half; i += paths) {
            block_vector row[paths / block_lanes];
            for (int p = 0; p < paths; p += block_lanes)
                row[p / block_lanes] = inherit(signs + i, right, p);
            for (int p = 0; p < paths; p += block_lanes)
                hn::Store(
                    hn::Mul(row[p / block_lanes], hn::Load(d, signs + half + i + p)),
                    d,
                    signs + i + p);
        }
        ancestry both;
        for (int p = 0; p < paths; p++)
            both[p] = left[right[p]];
        return both;
    }

    //! What each path pays if every bit of the subtree has this sign.
    static per_path cost_of_all(float sign, int size, const float* in)
    {
        const block_tag d;
        per_path cost;
        for (int p = 0; p < paths; p += block_lanes) {
            auto sum = hn::Zero(d);
            for (int i = 0; i < size; i++) {
                const auto against =
                    hn::Mul(hn::Set(d, sign), hn::Load(d, in + i * paths + p));
                sum = hn::Add(sum, hn::Max(against, hn::Zero(d)));
            }
            hn::StoreU(sum, d, &cost[p]);
        }
        return cost;
    }

    //! Whether some path, with its weakest bit flipped, would beat the worst path.
    bool any_flip_survives(int size, const float* in) const
    {
        const block_tag d;
        const auto worst =
            hn::Set(d, *std::max_element(d_penalty.begin(), d_penalty.end()));
        for (int p = 0; p < paths; p += block_lanes) {
            auto weakest = hn::Abs(hn::Load(d, in + p));
            for (int i = 1; i < size; i++)
                weakest = hn::Min(weakest, hn::Abs(hn::Load(d, in + i * paths + p)));
            if (!hn::AllFalse(
                    d, hn::Lt(hn::Add(hn::LoadU(d, &d_penalty[p]), weakest), worst)))
                return true;
        }
        return false;
    }

    //! Decides one repeated bit. Each path takes its likelier value; the other choices
    //! then replace the worst paths for as long as they are better.
    ancestry fork(int size, const float* in, float* signs)
    {
        const per_path zero = cost_of_all(1, size, in), one = cost_of_all(-1, size, in);
        per_path likelier, flipped;
        for (int p = 0; p < paths; p++) {
            likelier[p] = one[p] < zero[p] ? -1 : 1;
            flipped[p] = d_penalty[p] + std::max(zero[p], one[p]);
            d_penalty[p] += std::min(zero[p], one[p]);
        }
        ancestry from = unchanged();
        per_path chosen = likelier;
        while (true) {
            const auto best = std::min_element(flipped.begin(), flipped.end());
            const auto worst = std::max_element(d_penalty.begin(), d_penalty.end());
            if (!(*best < *worst))
                break;
            const int parent = best - flipped.begin(), slot = worst - d_penalty.begin();
            from[slot] = parent;
            chosen[slot] = -likelier[parent];
            *worst = std::exchange(*best, std::numeric_limits<float>::infinity());
        }
        for (int i = 0; i < size; i++)
            std::copy(chosen.begin(), chosen.end(), signs + i * paths);
        return from;
    }

    const code& d_code;
    hwy::AlignedFreeUniquePtr<float[]> d_llrs;
    hwy::AlignedFreeUniquePtr<float[]> d_signs;
    std::vector<uint8_t> d_decisions; // u, with eight paths in each byte
    per_path d_penalty;               // minus the log-likelihood
};

} // namespace

list_decoder* new_list_decoder(const code& block_code, int paths)
{
    if (paths == list_decoder::long_list)
        return new lane_list_decoder<list_decoder::long_list>(block_code);
    return new lane_list_decoder<list_decoder::short_list>(block_code);
}

} // namespace gr::scma::kernel::polar::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::scma::kernel::polar {

HWY_EXPORT(new_list_decoder);

std::unique_ptr<list_decoder> list_decoder::make(const code& block_code, int paths)
{
    return std::unique_ptr<list_decoder>(
        HWY_DYNAMIC_DISPATCH(new_list_decoder)(block_code, paths));
}

} // namespace gr::scma::kernel::polar
#endif
