// SPDX-License-Identifier: GPL-3.0-or-later
// From a batch's beliefs to LLRs in the caller's array.
#if defined(SCMA_DETECTOR_LLR_WRITER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_LLR_WRITER_INL_H
#undef SCMA_DETECTOR_LLR_WRITER_INL_H
#else
#define SCMA_DETECTOR_LLR_WRITER_INL_H
#endif

#include "kernel/detector/algebra-inl.h"
#include "kernel/detector/graph.h"
#include <gnuradio/scma/kernel/detector.h>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

//! \tparam Size the codebook's size, or 0 if it is known only at run time
template <class Algebra, int Size>
class llr_writer
{
public:
    explicit llr_writer(const graph& g)
        : d_users(g.users), d_size(g.size), d_count(g.users * g.bits), d_llrs(d_count + 3)
    {
    }

    //! Stores the LLRs of the lanes in `chosen` at their codewords' places.
    void store(const vec* beliefs,
               const uint32_t* codewords,
               lane_set chosen,
               float* HWY_RESTRICT llr)
    {
        if (chosen == 0)
            return;
        const int size = Size ? Size : d_size;
        vec* next = d_llrs.data();
        for (int j = d_users; j > 0; j--, beliefs += size)
            for (int bit = size / 2; bit > 0; bit /= 2)
                *next++ = bit_llr(beliefs, bit, size);
        transpose(codewords, chosen, llr);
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
        const vec llr = Algebra::log_ratio(ones, zeros) * splat(ln_of_2);
        return hn::Clamp(llr, splat(-detector::max_llr), splat(detector::max_llr));
    }

    int d_users;
    int d_size;
    size_t d_count; // LLRs a codeword
    vec_array d_llrs;
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
