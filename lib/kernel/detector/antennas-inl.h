// SPDX-License-Identifier: GPL-3.0-or-later
// From a batch's samples on any number of antennas to a few rows in units of the noise.
#if defined(SCMA_DETECTOR_ANTENNAS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_ANTENNAS_INL_H
#undef SCMA_DETECTOR_ANTENNAS_INL_H
#else
#define SCMA_DETECTOR_ANTENNAS_INL_H
#endif

#include "kernel/detector/base2-inl.h"
#include "kernel/detector/complex_lanes-inl.h"
#include "kernel/detector/graph.h"
#include <gnuradio/scma/kernel/observation.h>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

/*!
 * \brief The factor that gives a point at distance d from a sample likelihood 2^-(d^2).
 * \param power of the sample and the largest points together
 * \param precision rounding is noise too, this far down, so no variance is too small
 * \param usable set to the lanes that are not erased
 */
HWY_INLINE vec noise_scale(vec variance, vec power, float precision, mask& usable)
{
    usable = hn::And(power + variance < splat(1e37f), variance >= splat(0));
    const vec floor = hn::MulAdd(power, splat(precision), splat(1e-36f));
    return hn::Sqrt(splat(log2_of_e) / hn::Max(variance, floor));
}

/*!
 * \brief Reduces one resource's antennas to y = H x + noise with few rows.
 *
 * H has a column for each user, or one for all where they share a gain. Its QR
 * decomposition leaves as many rows as columns: R is the Cholesky factor of the Gram
 * matrix, and Q the matched filter. With one column that is maximum-ratio combining.
 * Forming the Gram matrix itself would square the rounding errors.
 */
class antenna_combiner
{
public:
    antenna_combiner(const graph& g, float precision) : d_graph(g), d_precision(precision)
    {
    }

    //! Reads resource k of the codebook, with each antenna in units of its own noise.
    void load(const observation& received, const uint32_t* codewords, int k)
    {
        const size_t users = d_graph.users / d_graph.parts,
                     resources = d_graph.peaks.size();
        const size_t gain_count = received.gains_per_codeword(users, resources);
        d_antennas = received.antennas;
        d_columns = received.common_gains() ? 1 : d_graph.resources[k].degree;
        if (d_matrix.size() < 2 * d_antennas * (d_columns + 1))
            d_matrix = vec_array(2 * d_antennas * (d_columns + 1));
        for (size_t a = 0; a < d_antennas; a++) {
            const auto at = received.place_of(a, 0, k, users, resources);
            cvec& y = column(d_columns)[a];
            y = gather(received.y + at.sample,
                       received.samples_per_codeword(resources),
                       codewords);
            vec gain_power = splat(0);
            for (size_t c = 0; c < d_columns; c++) {
                const int user =
                    received.common_gains()
                        ? 0
                        : d_graph.edges[d_graph.resources[k].first_edge + c].user;
                const size_t place = received.place_of(a, user, k, users, resources).gain;
                column(c)[a] = gain_count
                                   ? gather(received.h + place, gain_count, codewords)
                                   : cvec{ splat(1), splat(0) };
                gain_power = add_norm(gain_power, column(c)[a]);
            }
            mask usable;
            const vec factor =
                noise_scale(gather(received.noise_var + at.variance,
                                   received.variances_per_codeword(resources),
                                   codewords),
                            add_norm(gain_power * splat(d_graph.peaks[k]), y),
                            d_precision,
                            usable);
            for (size_t c = 0; c <= d_columns; c++) {
                const cvec value = scaled(column(c)[a], factor);
                column(c)[a] = { hn::IfThenElseZero(usable, value.re),
                                 hn::IfThenElseZero(usable, value.im) };
            }
        }
    }

    //! What load() read, a value an antenna: each column of H in turn, and then y.
    HWY_INLINE cvec* column(size_t c)
    {
        return as_complex(d_matrix.data()) + c * d_antennas;
    }

    /*!
     * \brief Modified Gram-Schmidt, from the last column to the first.
     * \param out as column(), with a row for each column of H. Row r has a real gain in
     *        column r, and zeros in the later ones.
     */
    void triangulate(cvec* HWY_RESTRICT out)
    {
        for (size_t r = d_columns; r-- > 0;) {
            cvec* q = column(r);
            vec energy = splat(0);
            for (size_t a = 0; a < d_antennas; a++)
                energy = add_norm(energy, q[a]);
            const vec length = hn::Sqrt(energy);
            const vec inverse =
                hn::IfThenElseZero(energy > splat(1e-30f), splat(1) / length);
            for (size_t a = 0; a < d_antennas; a++)
                q[a] = scaled(q[a], inverse);
            out[r * d_columns + r] = { length, splat(0) };
            for (size_t c = 0; c <= d_columns; c++) {
                if (c < r || c == d_columns)
                    out[c * d_columns + r] = take_out(q, column(c), r > 0);
                else if (c > r)
                    out[c * d_columns + r] = complex_zero();
            }
        }
    }

private:
    //! Returns the overlap with the unit vector q, and removes it if more rows follow.
    HWY_INLINE cvec take_out(const cvec* q, cvec* from, bool more_rows) const
    {
        cvec overlap = complex_zero();
        for (size_t a = 0; a < d_antennas; a++)
            overlap = add_conj_product(overlap, q[a], from[a]);
        for (size_t a = 0; more_rows && a < d_antennas; a++)
            from[a] = subtract_product(from[a], q[a], overlap);
        return overlap;
    }

    // Plain copies beat the CPU's gathers several times over.
    static HWY_INLINE vec gather(const float* from,
                                 size_t stride,
                                 const uint32_t* codewords)
    {
        if (stride == 0)
            return splat(*from);
        HWY_ALIGN float values[lanes];
        for (size_t lane = 0; lane < lanes; lane++)
            values[lane] = from[codewords[lane] * stride];
        return hn::Load(float_tag(), values);
    }

    static HWY_INLINE cvec gather(const std::complex<float>* from,
                                  size_t stride,
                                  const uint32_t* codewords)
    {
        HWY_ALIGN float values[2 * lanes];
        for (size_t lane = 0; lane < lanes; lane++)
            std::memcpy(values + 2 * lane, from + codewords[lane] * stride, sizeof *from);
        cvec parts;
        hn::LoadInterleaved2(float_tag(), values, parts.re, parts.im);
        return parts;
    }

    const graph& d_graph;
    float d_precision;
    size_t d_antennas = 0;
    size_t d_columns = 0;
    vec_array d_matrix;
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
