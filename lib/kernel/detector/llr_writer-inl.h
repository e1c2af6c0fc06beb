// SPDX-License-Identifier: GPL-3.0-or-later
// From a batch's beliefs to LLRs in the caller's array.
#if defined(SCMA_DETECTOR_LLR_WRITER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_LLR_WRITER_INL_H
#undef SCMA_DETECTOR_LLR_WRITER_INL_H
#else
#define SCMA_DETECTOR_LLR_WRITER_INL_H
#endif

#include "kernel/detector/graph.h"
#include "kernel/detector/labels-inl.h"
#include <gnuradio/scma/kernel/detector.h>
#include <hwy/cache_control.h>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

//! \tparam Size the codebook's size, or 0 if it is known only at run time
template <class Algebra, int Size>
class llr_writer
{
public:
    explicit llr_writer(const graph& g)
        : d_graph(g), d_count(g.users * g.bits), d_llrs(d_count + 3), d_scratch(g.size)
    {
    }

    /*!
     * \brief Stores the LLRs of the lanes in `chosen` at their codewords' places.
     * \return those left out, since they underflowed under their priors
     */
    lane_set store(const vec* beliefs,
                   const uint32_t* codewords,
                   lane_set chosen,
                   float* HWY_RESTRICT llr,
                   const prior_weights<Algebra>* priors = nullptr)
    {
        if (chosen == 0)
            return 0;
        const int size = Size ? Size : d_graph.size;
        const int* place = d_graph.places.data();
        mask failed = no_lanes();
        for (int j = 0, users = d_graph.users; j < users; j++, beliefs += size) {
            if (!priors) {
                for (int bit = size / 2; bit > 0; bit /= 2)
                    d_llrs[*place++] = natural(bit_llr(beliefs, bit, size));
                continue;
            }
            vec own[max_label_bits];
            const vec least = extrinsic_llrs<Algebra>(
                beliefs, priors->of_bits(j), d_graph.bits, d_scratch.data(), own);
            failed = hn::Or(failed, underflowed<Algebra>(least));
            for (int b = 0; b < d_graph.bits; b++)
                d_llrs[*place++] = natural(own[b]);
        }
        transpose(codewords, chosen & ~bits_of(failed), llr);
        return chosen & bits_of(failed);
    }

private:
    //! Moves each lane's values to its codeword, four at a time.
    HWY_INLINE void
    transpose(const uint32_t* codewords, lane_set chosen, float* HWY_RESTRICT llr)
    {
        const size_t count = d_count;
        vec* values = d_llrs.data();
        float* fours = &d_llrs.lane(0, 0);
        for (size_t i = 0; i < count; i += 4) {
            const vec a = values[i], b = values[i + 1], c = values[i + 2],
                      d = values[i + 3];
            hn::StoreInterleaved4(a, b, c, d, float_tag(), fours + i * lanes);
        }
        while (chosen != 0) {
            const size_t lane = pop_lane(chosen);
            const float* from = fours + 4 * lane;
            float* to = llr + codewords[lane] * count;
            hwy::Prefetch(to + 4 * lanes * count);
            size_t i = 0;
            for (; i + 4 <= count; i += 4)
                std::memcpy(to + i, from + i * lanes, 4 * sizeof(float));
            for (size_t rest = 0; rest < count % 4; rest++)
                to[i + rest] = from[i * lanes + rest];
        }
    }

    static HWY_INLINE vec bit_llr(const vec* belief, int bit, int size)
    {
        vec ones = belief[bit], zeros = belief[0];
        for (int m = 1; m < size; m++) {
            if ((m & bit) == 0) {
                ones = Algebra::add(ones, belief[m | bit]);
                zeros = Algebra::add(zeros, belief[m]);
            }
        }
        return Algebra::log_ratio(ones, zeros);
    }

    static HWY_INLINE vec natural(vec llr)
    {
        return hn::Clamp(
            llr * splat(ln_of_2), splat(-detector::max_llr), splat(detector::max_llr));
    }

    const graph& d_graph;
    size_t d_count; // LLRs a codeword
    vec_array d_llrs;
    vec_array d_scratch;
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
