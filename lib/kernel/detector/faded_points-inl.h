// SPDX-License-Identifier: GPL-3.0-or-later
// The search for near points where each codeword's gains move them, so that no grid
// holds.
#if defined(SCMA_DETECTOR_FADED_POINTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_FADED_POINTS_INL_H
#undef SCMA_DETECTOR_FADED_POINTS_INL_H
#else
#define SCMA_DETECTOR_FADED_POINTS_INL_H
#endif

#include "kernel/detector/likelihood-inl.h"
#include "kernel/detector/point_grid.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

//! As hn::Compress, which in Highway 1.0 copies its whole table at each call under GCC.
class lane_packer
{
public:
    lane_packer()
    {
        for (lane_set kept = 0; lanes <= 8 && kept <= first_lanes(lanes); kept++) {
            for (lane_set rest = kept; rest != 0;)
                d_kept_lanes.push_back(pop_lane(rest));
            d_kept_lanes.resize((kept + 1) * lanes);
        }
    }

    template <class Vector>
    HWY_INLINE Vector operator()(Vector values, mask kept) const
    {
        const hn::DFromV<Vector> tag;
        if constexpr (lanes > 8)
            return hn::Compress(values, hn::RebindMask(tag, kept));
        else
            return hn::TableLookupLanes(
                values, hn::SetTableIndices(tag, &d_kept_lanes[bits_of(kept) * lanes]));
    }

private:
    std::vector<int32_t> d_kept_lanes; // for each set of lanes, its members first
};

/*!
 * Takes every choice of the stronger users from a sample. Only the rests that lie within
 * the weakest user's reach are then tried against its points.
 */
class faded_points
{
public:
    explicit faded_points(const graph& g)
        : d_graph(g), d_points(2 * g.edges.size() * g.size), d_peaks(g.edges.size())
    {
        for (const auto& resource : g.resources)
            d_room = std::max(d_room, resource.points / g.size + lanes);
        d_rests.resize(2 * d_room);
        d_labels.resize(d_room);
        for (int left_out = 0; left_out < point_grid::max_degree; left_out++) {
            for (size_t i = 0; i < d_room; i++) {
                uint32_t labels = 0;
                for (int u = 0; u + 1 < point_grid::max_degree; u++)
                    labels |= (i >> u * g.bits) % g.size << 8 * (u + (u >= left_out));
                d_all_labels.push_back(labels);
            }
        }
    }

    void load(sample_batch& samples)
    {
        const int size = d_graph.size;
        for (size_t k = 0; k < d_graph.resources.size(); k++) {
            const auto [first_edge, degree, points] = d_graph.resources[k];
            const vec* faded = samples.fade(k);
            for (int e = first_edge; e < first_edge + degree; e++) {
                vec peak = splat(0);
                for (int m = 0; m < size; m++, faded += 2) {
                    d_points[2 * (e * size + m)] = faded[0];
                    d_points[2 * (e * size + m) + 1] = faded[1];
                    peak = hn::Max(peak,
                                   hn::MulAdd(faded[0], faded[0], faded[1] * faded[1]));
                }
                d_peaks[e] = hn::Sqrt(peak);
            }
        }
    }

    /*!
     * \param keep takes labels, exponents for exp2_rough, and the lanes that are near
     * \return false as soon as `keep` does
     */
    template <class Keep>
    HWY_INLINE bool search(const vec* sample,
                           size_t k,
                           size_t lane,
                           float cutoff,
                           const lane_packer& pack,
                           Keep keep)
    {
        const auto [first_edge, degree, points] = d_graph.resources[k];
        int weakest = first_edge;
        for (int e = first_edge + 1; e < first_edge + degree; e++)
            weakest = d_peaks.lane(e, lane) < d_peaks.lane(weakest, lane) ? e : weakest;
        for (int part = 0; part < 2; part++)
            list_rests(reinterpret_cast<const float*>(sample + part)[lane],
                       k,
                       weakest,
                       lane,
                       part);
        const size_t count =
            drop_far_rests(points / d_graph.size,
                           weakest - first_edge,
                           d_peaks.lane(weakest, lane) + std::sqrt(cutoff),
                           pack);

        for (size_t i = 0; i < count; i += lanes) {
            const vec real = hn::LoadU(float_tag(), &d_rests[i]),
                      imag = hn::LoadU(float_tag(), &d_rests[d_room + i]);
            const auto labels = hn::LoadU(word_tag(), &d_labels[i]);
            const mask in_use = hn::FirstN(float_tag(), count - i);
            for (int m = 0; m < d_graph.size; m++) {
                const vec re = real - splat(point(weakest, m, 0, lane));
                const vec im = imag - splat(point(weakest, m, 1, lane));
                const vec exponent =
                    hn::NegMulAdd(re, re, hn::NegMulAdd(im, im, splat(rough_offset)));
                if (hn::AllFalse(float_tag(), exponent > splat(rough_offset - cutoff)))
                    continue;
                if (!keep(hn::Or(labels,
                                 hn::Set(word_tag(),
                                         uint32_t(m) << 8 * (weakest - first_edge))),
                          exponent,
                          hn::And(in_use, exponent > splat(rough_offset - cutoff))))
                    return false;
            }
        }
        return true;
    }

private:
    using word_tag = hn::RebindToUnsigned<float_tag>;

    HWY_INLINE float point(int edge, int m, int part, size_t lane)
    {
        return d_points.lane(2 * (edge * d_graph.size + m) + part, lane);
    }

    HWY_INLINE void list_rests(float sample, size_t k, int weakest, size_t lane, int part)
    {
        const auto [first_edge, degree, points] = d_graph.resources[k];
        float* HWY_RESTRICT rests = &d_rests[part * d_room];
        rests[0] = sample;
        size_t count = 1;
        for (int e = first_edge; e < first_edge + degree; e++) {
            if (e == weakest)
                continue;
            for (int m = d_graph.size - 1; m >= 0; m--) {
                const float own = point(e, m, part, lane);
                if (count % lanes == 0)
                    for (size_t i = 0; i < count; i += lanes)
                        hn::StoreU(hn::LoadU(float_tag(), rests + i) - splat(own),
                                   float_tag(),
                                   rests + m * count + i);
                else if (count == 1)
                    rests[m] = sample - own;
                else
                    for (size_t i = 0; i < count; i++)
                        rests[m * count + i] = rests[i] - own;
            }
            count *= d_graph.size;
        }
    }

    //! \return how many are left
    HWY_INLINE size_t drop_far_rests(size_t count,
                                     int left_out,
                                     float reach,
                                     const lane_packer& pack)
    {
        float *real = d_rests.data(), *imag = real + d_room;
        const uint32_t* all_labels = &d_all_labels[left_out * d_room];
        size_t kept = 0;
        for (size_t i = 0; i < count; i += lanes) {
            const vec re = hn::LoadU(float_tag(), real + i),
                      im = hn::LoadU(float_tag(), imag + i);
            const mask near = hn::And(hn::MulAdd(re, re, im * im) < splat(reach * reach),
                                      hn::FirstN(float_tag(), count - i));
            hn::StoreU(pack(re, near), float_tag(), real + kept);
            hn::StoreU(pack(im, near), float_tag(), imag + kept);
            hn::StoreU(pack(hn::LoadU(word_tag(), all_labels + i), near),
                       word_tag(),
                       &d_labels[kept]);
            kept += hn::CountTrue(float_tag(), near);
        }
        return kept;
    }

    const graph& d_graph;
    vec_array d_points; // of every edge, after its gains: real and imaginary parts
    vec_array d_peaks;  // the largest size among each edge's
    size_t d_room = 0;
    std::vector<float> d_rests; // real parts, then imaginary ones
    std::vector<uint32_t> d_labels, d_all_labels;
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
