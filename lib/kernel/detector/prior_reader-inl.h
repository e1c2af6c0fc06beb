// SPDX-License-Identifier: GPL-3.0-or-later
// From the priors in the caller's array to a batch's weights.
#if defined(SCMA_DETECTOR_PRIOR_READER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_PRIOR_READER_INL_H
#undef SCMA_DETECTOR_PRIOR_READER_INL_H
#else
#define SCMA_DETECTOR_PRIOR_READER_INL_H
#endif

#include "kernel/detector/graph.h"
#include "kernel/detector/labels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

template <class Algebra>
class prior_reader
{
public:
    explicit prior_reader(const graph& g)
        : d_graph(g), d_values(g.users * prior_weights<Algebra>::per_user(g.bits))
    {
    }

    //! \param priors J x log2 M natural LLRs a codeword. \return null if they are
    const prior_weights<Algebra>* load(const float* priors, const uint32_t* codewords)
    {
        if (!priors)
            return nullptr;
        d_weights = { d_values.data(), d_graph.bits };
        const auto rows =
            hn::LoadU(int_tag(), reinterpret_cast<const int32_t*>(codewords)) *
            hn::Set(int_tag(), d_graph.places.size());
        for (int j = 0; j < d_graph.users; j++) {
            vec llrs[max_label_bits];
            for (int b = 0; b < d_graph.bits; b++) {
                const vec given =
                    hn::GatherIndex(float_tag(), priors + d_graph.place_of(j, b), rows);
                // Beyond what any sample can say, and sums of them stay finite.
                const vec most = splat(1e15f);
                llrs[b] = hn::Clamp(hn::IfThenZeroElse(hn::IsNaN(given), given),
                                    hn::Neg(most),
                                    most) *
                          splat(log2_of_e);
            }
            d_weights.set(j, llrs);
        }
        return &d_weights;
    }

private:
    const graph& d_graph;
    vec_array d_values;
    prior_weights<Algebra> d_weights{};
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
