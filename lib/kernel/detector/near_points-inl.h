// SPDX-License-Identifier: GPL-3.0-or-later
// The superimposed points near each sample of a batch, with their likelihoods.
#if defined(SCMA_DETECTOR_NEAR_POINTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_NEAR_POINTS_INL_H
#undef SCMA_DETECTOR_NEAR_POINTS_INL_H
#else
#define SCMA_DETECTOR_NEAR_POINTS_INL_H
#endif

#include "kernel/detector/faded_points-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

class near_points
{
public:
    //! Points less likely than 2^-cutoff are left out.
    static constexpr float cutoff = 14;

    struct list {
        const float* likelihoods;
        const uint32_t* labels;
        size_t count;
    };

    //! \param budget the most points worth looking at for one codeword
    near_points(const graph& g, size_t budget)
        : d_graph(g),
          d_budget(budget),
          d_samples(g),
          d_discs(g.resources.size()),
          d_likelihoods((budget + 2) * lanes),
          d_labels((budget + 2) * lanes),
          d_starts(lanes * g.resources.size() + 1),
          d_faded(g)
    {
        for (size_t k = 0; k < g.resources.size(); k++)
            d_grids.emplace_back(g, k);
    }

    //! Returns the lanes of `wanted` whose points are few enough to have been listed.
    lane_set find(const observation& received, const uint32_t* codewords, lane_set wanted)
    {
        d_samples.load(received, codewords);
        if (!d_samples.common_gains())
            return find_without_grids(wanted);
        const size_t resources = d_grids.size();
        vec cells = splat(0);
        for (size_t k = 0; k < resources; k++)
            wanted &= bits_of(place_discs(k, cells));
        // Spares a search that is bound to run over: a cell holds about two points.
        wanted &= bits_of(cells < splat(d_budget / 2));
        uint32_t* start = d_starts.data();
        for (size_t lane = 0; lane < lanes; lane++) {
            size_t allowance = d_budget;
            for (size_t k = 0; k < resources; k++, start++) {
                start[1] = start[0];
                if (wanted >> lane & 1 && !collect(k, lane, allowance, start[1]))
                    wanted &= ~(1u << lane);
            }
        }
        return wanted;
    }

    HWY_INLINE list of(size_t lane, size_t k) const
    {
        const uint32_t* start = &d_starts[lane * d_grids.size() + k];
        return { &d_likelihoods[start[0]], &d_labels[start[0]], start[1] - start[0] };
    }

private:
    lane_set find_without_grids(lane_set wanted)
    {
        d_faded.load(d_samples);
        uint32_t* start = d_starts.data();
        for (size_t lane = 0; lane < lanes; lane++) {
            const size_t limit = *start + d_budget;
            for (size_t k = 0; k < d_grids.size(); k++, start++) {
                size_t next = start[0];
                const auto keep = [&](auto labels, vec exponent, mask near) HWY_ATTR {
                    return (next = append(labels, exponent, near, next)) <= limit;
                };
                if (wanted >> lane & 1 &&
                    !d_faded.search(
                        d_samples.sample(k), k, lane, cutoff, d_packer, keep)) {
                    wanted &= ~(1u << lane);
                    next = start[0];
                }
                start[1] = next;
            }
        }
        return wanted;
    }

    //! \return the place after the last
    template <class Labels>
    HWY_INLINE size_t append(Labels labels, vec exponent, mask near, size_t next)
    {
        hn::StoreU(d_packer(labels, near), hn::DFromV<Labels>(), &d_labels[next]);
        hn::StoreU(
            d_packer(exp2_rough(exponent), near), float_tag(), &d_likelihoods[next]);
        return next + hn::CountTrue(float_tag(), near);
    }

    struct alignas(sizeof(vec)) discs {
        float real[lanes], imag[lanes]; // the sample over its gain
        float sharpness[lanes]; // at distance d the likelihood is 2^-(sharpness d^2)
        int32_t first_row[lanes], last_row[lanes], first_column[lanes],
            last_column[lanes];
    };

    //! Adds the cells covered. Returns the lanes that are neither erased nor faded to
    //! nothing.
    HWY_INLINE mask place_discs(size_t k, vec& cells)
    {
        const vec* sample = d_samples.sample(k);
        const vec gain = *d_samples.gain(d_graph.resources[k].first_edge);
        const vec least_gain = splat(1e-12f);
        const vec inverse = splat(1) / hn::Max(gain, least_gain);
        const vec real = sample[0] * inverse, imag = sample[1] * inverse;
        const vec radius = splat(std::sqrt(cutoff)) * inverse;
        discs& d = d_discs[k];
        hn::Store(real, float_tag(), d.real);
        hn::Store(imag, float_tag(), d.imag);
        hn::Store(gain * gain, float_tag(), d.sharpness);
        store_cells(d_grids[k], imag - radius, d.first_row);
        store_cells(d_grids[k], imag + radius, d.last_row);
        store_cells(d_grids[k], real - radius, d.first_column);
        store_cells(d_grids[k], real + radius, d.last_column);
        const vec width = hn::Min(radius * splat(2 * d_grids[k].cells_per_unit),
                                  splat(d_grids[k].side));
        cells = hn::MulAdd(width, width, cells);
        return hn::And(gain > least_gain, gain < splat(1e18f));
    }

    //! As point_grid::cell.
    static HWY_INLINE void
    store_cells(const point_grid& grid, vec coordinate, int32_t* cells)
    {
        const vec cell =
            hn::MulAdd(coordinate, splat(grid.cells_per_unit), splat(0.5f * grid.side));
        hn::Store(
            hn::ConvertTo(int_tag(), hn::Clamp(cell, splat(0), splat(grid.side - 1))),
            int_tag(),
            cells);
    }

    //! Lists the points inside one disc from `end` on. False if that exceeds the
    //! allowance.
    HWY_INLINE bool collect(size_t k, size_t lane, size_t& allowance, uint32_t& end)
    {
        const float_tag floats;
        const hn::RebindToUnsigned<float_tag> words;
        const point_grid& grid = d_grids[k];
        const discs& d = d_discs[k];
        const vec real = splat(d.real[lane]), imag = splat(d.imag[lane]),
                  sharpness = splat(d.sharpness[lane]),
                  least = splat(rough_offset - cutoff);
        const float *grid_real = grid.real.data(), *grid_imag = grid.imag.data();
        const uint32_t* grid_labels = grid.labels.data();
        const size_t side = grid.side,
                     width = d.last_column[lane] + 1 - d.first_column[lane];
        const uint32_t* cell =
            &grid.starts[d.first_row[lane] * side + d.first_column[lane]];
        size_t next = end;
        for (int rows = d.last_row[lane] - d.first_row[lane]; rows >= 0;
             rows--, cell += side) {
            const size_t first = cell[0], last = cell[width];
            if (last - first > allowance)
                return false;
            allowance -= last - first;
            for (size_t i = first; i < last; i += lanes) {
                const vec re = hn::LoadU(floats, grid_real + i) - real;
                const vec im = hn::LoadU(floats, grid_imag + i) - imag;
                const vec exponent = hn::NegMulAdd(
                    hn::MulAdd(re, re, im * im), sharpness, splat(rough_offset));
                const mask near = hn::And(exponent > least, hn::FirstN(floats, last - i));
                next = append(hn::LoadU(words, grid_labels + i), exponent, near, next);
            }
        }
        end = next;
        return true;
    }

    const graph& d_graph;
    size_t d_budget;
    sample_batch d_samples;
    std::vector<point_grid> d_grids;
    std::vector<discs> d_discs;
    lane_packer d_packer;
    std::vector<float> d_likelihoods;
    std::vector<uint32_t> d_labels;
    std::vector<uint32_t> d_starts; // of each lane's list for each resource
    faded_points d_faded;
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
