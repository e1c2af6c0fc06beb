// SPDX-License-Identifier: GPL-3.0-or-later
// From a batch of samples to the likelihood of each superimposed point.
#if defined(SCMA_DETECTOR_LIKELIHOOD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_LIKELIHOOD_INL_H
#undef SCMA_DETECTOR_LIKELIHOOD_INL_H
#else
#define SCMA_DETECTOR_LIKELIHOOD_INL_H
#endif

#include "kernel/detector/algebra-inl.h"
#include "kernel/detector/graph.h"
#include <gnuradio/scma/kernel/observation.h>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

/*!
 * \brief One codeword's samples and gains in each lane, in units of the noise.
 *
 * They are scaled so that a point at distance d from the sample has likelihood 2^-(d^2).
 * On an erased resource all are zero, which makes every point equally likely.
 */
class sample_batch
{
public:
    explicit sample_batch(const graph& g)
        : d_graph(g),
          d_samples(2 * g.resources.size()),
          d_gains(2 * g.edges.size()),
          d_variances(g.resources.size()),
          d_points(2 * g.size * codebook::max_resource_bits)
    {
    }

    //! \param codewords which codeword of `received` goes into each lane
    void load(const observation& received, const uint32_t* codewords)
    {
        transpose(received, codewords);
        for (size_t k = 0; k < d_graph.resources.size(); k++)
            scale(k, received.gain_layout);
    }

    /*!
     * \brief Writes the likelihoods of resource k's superimposed points.
     * \tparam Size the codebook's size, or 0 if it is known only at run time
     */
    template <class Algebra, int Size = 0>
    void fill_table(int k, vec* HWY_RESTRICT table)
    {
        const int size = Size ? Size : d_graph.size;
        const auto [first_edge, degree, points] = d_graph.resources[k];
        vec* HWY_RESTRICT faded = d_points.data();
        for (int e = first_edge; e < first_edge + degree; e++) {
            const vec re = d_gains[2 * e], im = d_gains[2 * e + 1];
            const auto* point = &d_graph.points[e * size];
            for (int m = 0; m < size; m++) {
                const vec x = splat(point[m].real()), y = splat(point[m].imag());
                *faded++ = hn::NegMulAdd(im, y, re * x);
                *faded++ = hn::MulAdd(im, x, re * y);
            }
        }
        const vec re = d_samples[2 * k], im = d_samples[2 * k + 1];
        if (degree > 0)
            subtract<Algebra, Size>(re, im, d_points.data(), degree, table);
    }

private:
    void transpose(const observation& received, const uint32_t* codewords)
    {
        const size_t resources = d_graph.resources.size();
        for (size_t k = 0; k < resources; k++)
            gather(received.y + k, resources, codewords, d_samples, k);

        const size_t gain_stride = received.gains_per_codeword(d_graph.users, resources);
        if (received.gain_layout == gains::uplink) {
            for (size_t e = 0; e < d_graph.edges.size(); e++) {
                const auto& edge = d_graph.edges[e];
                gather(received.h + edge.user * resources + edge.resource,
                       gain_stride,
                       codewords,
                       d_gains,
                       e);
            }
        } else if (received.gain_layout == gains::downlink) {
            for (size_t k = 0; k < resources; k++)
                if (d_graph.resources[k].degree > 0)
                    gather(received.h + k,
                           gain_stride,
                           codewords,
                           d_gains,
                           d_graph.resources[k].first_edge);
        }

        const size_t noise_stride = received.variances_per_codeword(resources);
        for (size_t k = 0; k < resources; k++) {
            if (noise_stride == 0)
                d_variances[k] = splat(*received.noise_var);
            else if (k >= noise_stride)
                d_variances[k] = d_variances[0];
            else
                for (size_t lane = 0; lane < lanes; lane++)
                    d_variances.lane(k, lane) =
                        received.noise_var[codewords[lane] * noise_stride + k];
        }
    }

    static HWY_INLINE void gather(const std::complex<float>* from,
                                  size_t stride,
                                  const uint32_t* codewords,
                                  vec_array& to,
                                  size_t pair)
    {
        for (size_t lane = 0; lane < lanes; lane++) {
            const auto value = from[codewords[lane] * stride];
            to.lane(2 * pair, lane) = value.real();
            to.lane(2 * pair + 1, lane) = value.imag();
        }
    }

    HWY_INLINE void scale(size_t k, gains layout)
    {
        const auto [first_edge, degree, points] = d_graph.resources[k];
        vec* sample = &d_samples[2 * k];
        vec* gain = d_gains.data() + 2 * first_edge;
        vec power = hn::MulAdd(sample[0], sample[0], sample[1] * sample[1]);
        for (int u = 0; u < degree; u++) {
            vec re = splat(1), im = splat(0);
            if (layout != gains::none) {
                const vec* own = layout == gains::uplink ? gain + 2 * u : gain;
                re = own[0], im = own[1];
            }
            gain[2 * u] = re, gain[2 * u + 1] = im;
            power = hn::MulAdd(hn::MulAdd(re, re, im * im),
                               splat(d_graph.edges[first_edge + u].peak),
                               power);
        }
        const vec variance = d_variances[k];
        const mask usable =
            hn::And(power + variance < splat(1e37f), variance >= splat(0));
        // Rounding is noise too, 100 dB down, so a variance of zero needs no special
        // case.
        const vec floor = hn::MulAdd(power, splat(1e-10f), splat(1e-36f));
        const vec factor = hn::Sqrt(splat(log2_of_e) / hn::Max(variance, floor));
        for (int i = 0; i < 2; i++)
            sample[i] = hn::IfThenElseZero(usable, sample[i] * factor);
        for (int i = 0; i < 2 * degree; i++)
            gain[i] = hn::IfThenElseZero(usable, gain[i] * factor);
    }

    //! Takes each point of each remaining user from the sample. Returns the table's end.
    template <class Algebra, int Size>
    vec* subtract(vec re,
                  vec im,
                  const vec* HWY_RESTRICT faded,
                  int users,
                  vec* HWY_RESTRICT table) const
    {
        const int size = Size ? Size : d_graph.size;
        if (users == 1)
            return last_user<Algebra>(re, im, faded, size, table);
        const vec* next = faded + 2 * size;
        for (int m = 0; m < size; m++) {
            const vec rest_re = re - faded[2 * m], rest_im = im - faded[2 * m + 1];
            table =
                users == 2
                    ? last_user<Algebra>(rest_re, rest_im, next, size, table)
                    : subtract<Algebra, Size>(rest_re, rest_im, next, users - 1, table);
        }
        return table;
    }

    template <class Algebra>
    static HWY_INLINE vec* last_user(
        vec re, vec im, const vec* HWY_RESTRICT faded, int size, vec* HWY_RESTRICT table)
    {
        for (int m = 0; m < size; m++)
            table[m] = Algebra::likelihood(re - faded[2 * m], im - faded[2 * m + 1]);
        return table + size;
    }

    const graph& d_graph;
    vec_array d_samples; // real and imaginary part, a resource
    vec_array d_gains;   // likewise, an edge
    vec_array d_variances;
    vec_array d_points; // of one resource's users, after their gains
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
