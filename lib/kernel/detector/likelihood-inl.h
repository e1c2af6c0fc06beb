// SPDX-License-Identifier: GPL-3.0-or-later
// From a batch of samples to the likelihood of each superimposed point.
#if defined(SCMA_DETECTOR_LIKELIHOOD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_LIKELIHOOD_INL_H
#undef SCMA_DETECTOR_LIKELIHOOD_INL_H
#else
#define SCMA_DETECTOR_LIKELIHOOD_INL_H
#endif

#include "kernel/detector/algebra-inl.h"
#include "kernel/detector/antennas-inl.h"
#include <hwy/cache_control.h>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

//! One resource of a batch whose users share a gain, which is real.
struct cell {
    vec re, im, gain;
};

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
          d_combiner(g, precision),
          d_given_samples(2 * g.peaks.size()),
          d_given_gains(2 * g.peaks.size() * g.users),
          d_samples(2 * g.resources.size()),
          d_gains(2 * g.edges.size()),
          d_variances(g.peaks.size()),
          d_points(2 * g.size * codebook::max_resource_bits)
    {
    }

    //! \param codewords which codeword of `received` goes into each lane
    void load(const observation& received, const uint32_t* codewords)
    {
        const size_t resources = d_graph.peaks.size();
        d_common_gains = received.common_gains();
        d_triangular = !d_common_gains && received.antennas > 1;
        if (received.antennas > 1)
            return combine_antennas(received, codewords);
        const size_t gain_count = received.gains_per_codeword(d_graph.users, resources);
        bool in_a_row = true;
        for (size_t lane = 1; lane < lanes; lane++)
            in_a_row &= codewords[lane] == codewords[0] + lane;
        gather(received.y, resources, codewords, in_a_row, d_given_samples);
        gather(received.h, gain_count, codewords, in_a_row, d_given_gains);
        gather_variances(received, codewords, in_a_row);
        for (size_t k = 0; k < resources; k++) {
            if (d_common_gains)
                scale_downlink(k, gain_count != 0);
            else
                scale_uplink(k);
        }
    }

    //! Whether all users of a resource have the same gain. It is then real.
    bool common_gains() const { return d_common_gains; }

    //! Whether fill_table() alone knows the samples: the uplink with several antennas.
    bool is_triangular() const { return d_triangular; }

    // Both give a real part, then an imaginary one.
    HWY_INLINE const vec* sample(int k) const { return &d_samples[2 * k]; }
    HWY_INLINE const vec* gain(int edge) const { return &d_gains[2 * edge]; }

    //! Of a resource that has users, with common gains.
    HWY_INLINE cell common_cell(int k) const
    {
        return { sample(k)[0], sample(k)[1], *gain(d_graph.resources[k].first_edge) };
    }

    /*!
     * \brief The points of resource k's users after their gains: degree x size x 2.
     *
     * They last until the next call.
     * \tparam Size the codebook's size, or 0 if it is known only at run time
     */
    template <int Size = 0>
    HWY_INLINE const vec* fade(int k)
    {
        const int size = Size ? Size : d_graph.size;
        const auto [first_edge, degree, points] = d_graph.resources[k];
        vec* HWY_RESTRICT faded = d_points.data();
        const auto* point = d_graph.points.data() + first_edge * size;
        for (int e = first_edge; e < first_edge + degree; e++) {
            const vec re = gain(e)[0], im = gain(e)[1];
            for (int m = 0; m < size; m++, point++) {
                const vec x = splat(point->real()), y = splat(point->imag());
                *faded++ = hn::NegMulAdd(im, y, re * x);
                *faded++ = hn::MulAdd(im, x, re * y);
            }
        }
        return d_points.data();
    }

    //! Writes the likelihoods of resource k's superimposed points.
    template <class Algebra, int Size = 0>
    void fill_table(int k, vec* HWY_RESTRICT table)
    {
        const int degree = d_graph.resources[k].degree;
        if (degree > 0 && d_triangular) {
            const cvec* matrix = as_complex(d_triangles[k].data());
            descend<Algebra, Size>(k, 0, matrix + degree * degree, splat(0), table);
        } else if (degree > 0) {
            subtract<Algebra, Size>(
                sample(k)[0], sample(k)[1], fade<Size>(k), degree, table);
        }
    }

private:
    static constexpr float precision = 1e-10f;

    void combine_antennas(const observation& received, const uint32_t* codewords)
    {
        for (size_t k = 0; k < d_graph.peaks.size(); k++) {
            d_combiner.load(received, codewords, k);
            if (d_common_gains) {
                cvec gain_and_sample[2];
                d_combiner.triangulate(gain_and_sample);
                const auto [gain, sample] = gain_and_sample;
                set_common(k, sample.re, sample.im, gain.re);
                continue;
            }
            const size_t degree = d_graph.resources[k].degree;
            if (d_triangles.size() == k)
                d_triangles.emplace_back(2 * degree * (degree + 1));
            d_combiner.triangulate(as_complex(d_triangles[k].data()));
        }
    }

    //! In a split graph, I and Q go to resources of their own.
    HWY_INLINE void set_common(size_t k, vec re, vec im, vec gain)
    {
        const auto* first = &d_graph.resources[d_graph.parts > 1 ? 2 * k : k];
        int edges = first->degree;
        if (d_graph.parts > 1) {
            d_samples[4 * k] = re;
            d_samples[4 * k + 2] = im;
            edges += first[1].degree;
        } else {
            d_samples[2 * k] = re;
            d_samples[2 * k + 1] = im;
        }
        vec* gains = d_gains.data() + 2 * first->first_edge;
        for (const vec* end = gains + 2 * edges; gains < end; gains += 2) {
            gains[0] = gain;
            gains[1] = splat(0);
        }
    }

    /*!
     * \brief As subtract(), on the uplink with several antennas.
     *
     * Row u holds users 0 to u alone, so a point costs about what it does with one row.
     * \param rest the rows' samples, less the users before u
     */
    template <class Algebra, int Size>
    vec* descend(int k, int u, const cvec* rest, vec fit, vec* HWY_RESTRICT table)
    {
        const int size = Size ? Size : d_graph.size;
        const auto [first_edge, degree, points] = d_graph.resources[k];
        const cvec* gains = as_complex(d_triangles[k].data()) + u * degree;
        const auto* own = &d_graph.points[(first_edge + u) * size];
        const vec gain = gains[u].re;
        const cvec sample = rest[u];
        const auto fit_with = [&](int m) HWY_ATTR {
            const vec re = hn::NegMulAdd(gain, splat(own[m].real()), sample.re);
            const vec im = hn::NegMulAdd(gain, splat(own[m].imag()), sample.im);
            return hn::NegMulAdd(re, re, hn::NegMulAdd(im, im, fit));
        };
        if (u + 1 == degree) {
            for (int m = 0; m < size; m++)
                table[m] = Algebra::from_log(fit_with(m));
            return table + size;
        }
        cvec later[codebook::max_resource_bits];
        for (int m = 0; m < size; m++) {
            for (int r = u + 1; r < degree; r++)
                later[r] = subtract_product(
                    rest[r], gains[r], { splat(own[m].real()), splat(own[m].imag()) });
            table = descend<Algebra, Size>(k, u + 1, later, fit_with(m), table);
        }
        return table;
    }

    //! Leaves the real parts of every lane's value i in `to` 2i, the others in 2i + 1.
    static HWY_INLINE void gather(const std::complex<float>* from,
                                  size_t count,
                                  const uint32_t* codewords,
                                  [[maybe_unused]] bool in_a_row,
                                  vec_array& to)
    {
        vec* HWY_RESTRICT parts = to.data();
#if HWY_TARGET != HWY_SCALAR
        if (in_a_row && count == 4) { // as in most codebooks
            const float* first =
                reinterpret_cast<const float*>(from + codewords[0] * count);
            for (size_t i = 0; i < 8 * lanes; i += 16) // for the batch after the next
                hwy::Prefetch(first + 16 * lanes + i);
            vec low[4], high[4];
            hn::LoadInterleaved4(float_tag(), first, low[0], low[1], low[2], low[3]);
            hn::LoadInterleaved4(
                float_tag(), first + 4 * lanes, high[0], high[1], high[2], high[3]);
            for (int i = 0; i < 4; i++) {
                parts[i] = hn::ConcatEven(float_tag(), high[i], low[i]);
                parts[4 + i] = hn::ConcatOdd(float_tag(), high[i], low[i]);
            }
            return;
        }
#endif
        const std::complex<float>* rows[lanes];
        for (size_t lane = 0; lane < lanes; lane++)
            rows[lane] = from + codewords[lane] * count;
        auto* next = reinterpret_cast<char*>(parts);
        for (size_t i = 0; i < count; i++)
            for (size_t lane = 0; lane < lanes; lane++, next += sizeof *from)
                std::memcpy(next, rows[lane] + i, sizeof *from);
        for (size_t i = 0; i < 2 * count; i += 2) {
            vec re, im;
            hn::LoadInterleaved2(
                float_tag(), reinterpret_cast<const float*>(parts + i), re, im);
            parts[i] = re;
            parts[i + 1] = im;
        }
    }

    static HWY_INLINE void split(const vec_array& gathered, size_t i, vec& re, vec& im)
    {
        re = gathered[2 * i];
        im = gathered[2 * i + 1];
    }

    HWY_INLINE void gather_variances(const observation& received,
                                     const uint32_t* codewords,
                                     bool in_a_row)
    {
        const size_t count = received.variances_per_codeword(d_variances.size());
        if (vec* to = d_variances.data(); in_a_row && count == 4)
            return hn::LoadInterleaved4(float_tag(),
                                        received.noise_var + codewords[0] * count,
                                        to[0],
                                        to[1],
                                        to[2],
                                        to[3]);
        for (size_t k = 0; k < count; k++)
            for (size_t lane = 0; lane < lanes; lane++)
                d_variances.lane(k, lane) =
                    received.noise_var[codewords[lane] * count + k];
        if (count < d_variances.size())
            d_variances.fill(count == 0 ? splat(*received.noise_var) : d_variances[0]);
    }

    HWY_INLINE void scale_downlink(size_t k, bool faded)
    {
        vec re, im, gain = splat(1);
        split(d_given_samples, k, re, im);
        if (faded) {
            // Turns the sample back by the gain's phase. A gain of zero erases it.
            vec h_re, h_im;
            split(d_given_gains, k, h_re, h_im);
            gain = hn::Sqrt(hn::MulAdd(h_re, h_re, h_im * h_im));
            const vec inverse = splat(1) / gain, cosine = h_re * inverse,
                      sine = h_im * inverse;
            const vec turned_re = hn::MulAdd(re, cosine, im * sine);
            im = hn::NegMulAdd(re, sine, im * cosine);
            re = turned_re;
        }
        mask usable;
        const vec factor = noise_scale(
            d_variances[k],
            hn::MulAdd(re, re, hn::MulAdd(im, im, gain * gain * splat(d_graph.peaks[k]))),
            precision,
            usable);
        set_common(k,
                   hn::IfThenElseZero(usable, re * factor),
                   hn::IfThenElseZero(usable, im * factor),
                   hn::IfThenElseZero(usable, gain * factor));
    }

    HWY_INLINE void scale_uplink(size_t k)
    {
        const auto& resource = d_graph.resources[k];
        vec* sample = &d_samples[2 * k];
        vec* gains = d_gains.data() + 2 * resource.first_edge;
        split(d_given_samples, k, sample[0], sample[1]);
        vec power = hn::MulAdd(sample[0], sample[0], sample[1] * sample[1]);
        for (int u = 0; u < resource.degree; u++) {
            vec &re = gains[2 * u], &im = gains[2 * u + 1];
            const int user = d_graph.edges[resource.first_edge + u].user;
            split(d_given_gains, user * d_graph.resources.size() + k, re, im);
            power =
                hn::MulAdd(hn::MulAdd(re, re, im * im), splat(d_graph.peaks[k]), power);
        }
        mask usable;
        const vec factor = noise_scale(d_variances[k], power, precision, usable);
        for (int i = 0; i < 2; i++)
            sample[i] = hn::IfThenElseZero(usable, sample[i] * factor);
        for (int i = 0; i < 2 * resource.degree; i++)
            gains[i] = hn::IfThenElseZero(usable, gains[i] * factor);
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
    antenna_combiner d_combiner;
    vec_array d_given_samples;
    vec_array d_given_gains;
    bool d_common_gains = true;
    bool d_triangular = false;
    std::vector<vec_array> d_triangles; // each resource's rows, in place of the next two
    vec_array d_samples;                // real and imaginary part, a resource
    vec_array d_gains;                  // likewise, an edge
    vec_array d_variances;
    vec_array d_points; // of one resource's users, after their gains
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
