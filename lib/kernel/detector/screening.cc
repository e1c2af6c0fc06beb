// SPDX-License-Identifier: GPL-3.0-or-later
// Three rounds of 16-bit max-log, which answer for the codewords that leave no doubt.
#include "kernel/detector/stage.h"
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detector/screening.cc"
#include <hwy/foreach_target.h>

#include "kernel/detector/codeword_batch-inl.h"
#include "kernel/detector/llr_writer-inl.h"
#if HWY_TARGET != HWY_SCALAR
#include "kernel/detector/paired_resources-inl.h"
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR
// A single lane cannot be cut in two.
stage* new_screening_stage(const graph&, int) { return nullptr; }
#else
namespace {

/*!
 * Where one label leads by far, max-log and sum-product agree, and in 16 bits a round
 * costs less than half. The test of "by far" is that of stop_rule.
 */
template <int Size>
class screening_stage : public stage
{
public:
    //! \param least_snr below this, too few codewords are sure for the attempt to pay
    screening_stage(const graph& g, int iterations, float least_snr)
        : d_graph(g),
          d_rounds(std::min(iterations, 3)),
          d_users(g),
          d_resources(g),
          d_writer(g),
          d_messages(2 * g.edges.size() * Size),
          d_beliefs(g.users * Size),
          d_logarithms(d_beliefs.size())
    {
        float energy = 0;
        for (const auto point : g.points)
            energy += std::norm(point) / Size;
        d_most_noise = energy / g.peaks.size() / least_snr;
        d_hopeful.reserve(max_chunk);
    }

    void run(const observation& received,
             const float*,
             const codeword_list& todo,
             float* llr,
             codeword_list& passed_on) override
    {
        choose_hopeful(received, todo, passed_on);
        for (size_t first = 0; first < d_hopeful.size(); first += 2 * lanes) {
            uint32_t codewords[2][lanes];
            const bool both = first + lanes < d_hopeful.size();
            const lane_set in_use[] = {
                take_batch(d_hopeful, first, codewords[0]),
                take_batch(d_hopeful, both ? first + lanes : first, codewords[1]) * both
            };
            d_resources.start(received, codewords, d_messages.data());
            const vec sure = find_beliefs();
            for (const int half : { 0, 1 }) {
                const lane_set answered =
                    in_use[half] & bits_of(costs::unpack(sure, half) < splat(0));
                const vec step = hn::Neg(d_resources.step(half));
                for (size_t i = 0, end = d_beliefs.size(); i < end; i++)
                    d_logarithms[i] = costs::unpack(d_beliefs[i], half) * step;
                d_writer.store(d_logarithms.data(), codewords[half], answered, llr);
                append_lanes(codewords[half], in_use[half] & ~answered, passed_on);
            }
        }
    }

private:
    using costs = paired_costs;

    HWY_INLINE void choose_hopeful(const observation& received,
                                   const codeword_list& todo,
                                   codeword_list& passed_on)
    {
        d_hopeful.clear();
        const size_t resources = d_graph.peaks.size();
        const size_t gain_count = received.gains_per_codeword(1, resources);
        const size_t variance_count = received.variances_per_codeword(resources);
        if (!received.common_gains()) {
            passed_on = todo;
        } else if (gain_count + variance_count == 0) {
            (*received.noise_var < d_most_noise * received.antennas ? d_hopeful
                                                                    : passed_on) = todo;
        } else {
            const float most_noise = d_most_noise / resources;
            for (const uint32_t codeword : todo) {
                float power = gain_count ? 0 : received.samples_per_codeword(resources);
                for (size_t k = 0; k < gain_count; k++) {
                    const auto gain = received.h[codeword * gain_count + k];
                    const float own =
                        gain.real() * gain.real() + gain.imag() * gain.imag();
                    power += own < 1e37f ? own : 0; // the rest are erased
                }
                (received.noise_var[codeword * variance_count] < most_noise * power
                     ? d_hopeful
                     : passed_on)
                    .push_back(codeword);
            }
        }
    }

    //! A logarithm as a cost in each lane.
    HWY_INLINE vec cost_of(float logarithm) const
    {
        const vec most = splat(costs::full_scale);
        return costs::pack(hn::Min(splat(logarithm) / d_resources.step(0), most),
                           hn::Min(splat(logarithm) / d_resources.step(1), most));
    }

    //! Runs the later rounds. Returns -1 for each codeword that became sure, and 0 for
    //! the rest.
    HWY_INLINE vec find_beliefs()
    {
        const costs::pair_tag tag;
        // These are stop_rule's limits as logarithms to base 2: a doubt below 0.001, and
        // below about twice the fit.
        const auto least_lead = costs::as_pairs(cost_of(10)),
                   misfit_allowed = costs::as_pairs(cost_of(1));
        // A lead is a difference of sums over two resources, of two rounded squares each.
        const auto rounding = hn::Set(tag, 4);
        vec* newer = d_messages.data();
        vec* older = newer + d_messages.size() / 2;
        auto sure = hn::FirstN(tag, 0);
        for (int round = 1; round < d_rounds && !hn::AllTrue(tag, sure); round++) {
            std::swap(older, newer);
            const auto fit = costs::as_pairs(d_resources.update(d_users, older, newer));
            auto lead = costs::as_pairs(costs::zero());
            vec* stored = d_beliefs.data();
            for (int j = 0, users = d_graph.users; j < users; j++, stored += Size) {
                vec belief[Size];
                d_users.belief(j, newer, belief);
                auto best = costs::as_pairs(belief[0]);
                for (int m = 0; m < Size; m++) {
                    const auto cost = costs::as_pairs(belief[m]);
                    if (m > 0) {
                        lead = hn::Min(lead, hn::Max(best, cost));
                        best = hn::Min(best, cost);
                    }
                    stored[m] = costs::as_vec(
                        hn::IfThenElse(sure, costs::as_pairs(stored[m]), cost));
                }
            }
            sure =
                hn::Or(sure, lead - rounding > hn::Max(least_lead, fit - misfit_allowed));
        }
        return costs::as_vec(hn::VecFromMask(tag, sure));
    }

    const graph& d_graph;
    int d_rounds;
    float d_most_noise;
    user_nodes<costs, Size> d_users;
    paired_resources<Size> d_resources;
    llr_writer<max_log, Size> d_writer;
    vec_array d_messages; // of two rounds
    vec_array d_beliefs;
    vec_array d_logarithms; // one half's beliefs
    codeword_list d_hopeful;
};

} // namespace

stage* new_screening_stage(const graph& g, int iterations)
{
    for (const auto& resource : g.resources)
        if (resource.degree != 3)
            return nullptr;
    // Screening costs about half of what settling does, so it pays once half the
    // codewords come out sure. UDCG codebooks get there near these SNRs: 11 and 18.5 dB.
    // They choose only which stage answers, and hardly change an answer.
    if (g.size == 4)
        return new screening_stage<4>(g, iterations, 13);
    if (g.size == 8)
        return new screening_stage<8>(g, iterations, 70);
    return nullptr;
}
#endif

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::scma::kernel {

HWY_EXPORT(new_screening_stage);

std::unique_ptr<stage> make_screening_stage(const graph& g, int iterations)
{
    return std::unique_ptr<stage>(
        HWY_DYNAMIC_DISPATCH(new_screening_stage)(g, iterations));
}

} // namespace gr::scma::kernel
#endif
