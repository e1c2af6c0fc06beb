// SPDX-License-Identifier: GPL-3.0-or-later
// The resources' messages about one codeword, from the points that a grid finds near it.
#if defined(SCMA_DETECTOR_NEAR_POINTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_NEAR_POINTS_INL_H
#undef SCMA_DETECTOR_NEAR_POINTS_INL_H
#else
#define SCMA_DETECTOR_NEAR_POINTS_INL_H
#endif

#include "kernel/detector/label_lanes-inl.h"
#include "kernel/detector/lane_packer-inl.h"
#include "kernel/detector/near_rests-inl.h"
#include "kernel/detector/point_grid.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

//! Its calls are those of near_rests. The users of a resource must share its gain.
template <int Size>
class near_points
{
public:
    // Looking at one point here costs as much as ten do in the dense tables.
    explicit near_points(const graph& g)
        : d_graph(g),
          d_budget(g.superimposed_points / 10),
          d_most_cells(near_rests::serves(g) ? g.superimposed_points / 256
                                             : d_budget / 2),
          d_samples(g),
          d_discs(g.resources.size()),
          d_likelihoods(d_budget + lanes),
          d_labels(d_budget + lanes),
          d_starts(g.resources.size() + 1)
    {
        for (size_t k = 0; k < g.resources.size(); k++)
            d_grids.emplace_back(g, k);
    }

    lane_set load(const observation& received, const uint32_t* codewords, float cutoff)
    {
        if (!received.common_gains())
            return 0;
        d_samples.load(received, codewords);
        d_cutoff = cutoff;
        lane_set hopeful = first_lanes(lanes);
        vec cells = splat(0);
        for (size_t k = 0; k < d_grids.size(); k++)
            hopeful &= bits_of(place_discs(k, cells));
        return hopeful & bits_of(cells < splat(d_most_cells));
    }

    bool start(size_t lane, float* out)
    {
        size_t allowance = d_budget;
        for (size_t k = 0; k < d_grids.size(); k++)
            if (!collect(k, lane, allowance, d_starts[k + 1] = d_starts[k]))
                return false;
        update<true>(nullptr, out);
        return true;
    }

    template <bool Uniform = false>
    HWY_INLINE float update(const float* const* all_in, float* all_out) const
    {
        float fit = 1;
        for (size_t k = 0; k < d_grids.size(); k++) {
            const auto [first_edge, degree, points] = d_graph.resources[k];
            const float* const* in = Uniform ? nullptr : all_in + first_edge;
            float* out = all_out + first_edge * size();
            fit *= degree == 3   ? add_points<3, Uniform>(k, in, out)
                   : degree == 4 ? add_points<4, Uniform>(k, in, out)
                   : degree == 2 ? add_points<2, Uniform>(k, in, out)
                                 : add_points<1, Uniform>(k, in, out);
        }
        return fit;
    }

private:
    HWY_INLINE size_t size() const { return Size ? Size : d_graph.size; }

    template <int Degree, bool Uniform>
    HWY_INLINE float
    add_points(size_t k, const float* const* in, float* HWY_RESTRICT sums) const
    {
        using lanes_of = label_lanes<Size>;
        for (size_t i = 0; i < Degree * size(); i += lanes_of::width)
            lanes_of::store(hn::Zero(typename lanes_of::tag()), sums + i);
        float total = 0;
        const float* likelihoods = d_likelihoods.data();
        const uint32_t* labels = d_labels.data();
        for (size_t i = d_starts[k], end = d_starts[k + 1]; i < end; i++) {
            size_t label[Degree];
            float weight[Degree], before[Degree], product = likelihoods[i];
            for (int u = 0; u < Degree; u++) {
                label[u] = labels[i] >> (8 * u) & 0xff;
                weight[u] = Uniform ? 1 : in[u][label[u]];
                before[u] = product;
                product *= weight[u];
            }
            total += product;
            float after = 1;
            for (int u = Degree - 1; u >= 0; u--) {
                sums[u * size() + label[u]] += before[u] * after;
                after *= weight[u];
            }
        }
        return total;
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
        const vec radius = splat(std::sqrt(d_cutoff)) * inverse;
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
                  least = splat(rough_offset - d_cutoff);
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
    size_t d_budget; // the most points worth looking at for one codeword
    // Past this, near_rests is faster, or the budget is bound to run out: a cell holds
    // about two points.
    size_t d_most_cells;
    float d_cutoff = 0;
    sample_batch d_samples;
    std::vector<point_grid> d_grids;
    std::vector<discs> d_discs;
    lane_packer d_packer;
    std::vector<float> d_likelihoods;
    std::vector<uint32_t> d_labels;
    std::vector<uint32_t> d_starts; // of each resource's list, then their end
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
