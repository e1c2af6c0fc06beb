// SPDX-License-Identifier: GPL-3.0-or-later
// Flooding rounds in 16-bit costs on two batches, with three users a resource.
#if defined(SCMA_DETECTOR_PAIRED_RESOURCES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_PAIRED_RESOURCES_INL_H
#undef SCMA_DETECTOR_PAIRED_RESOURCES_INL_H
#else
#define SCMA_DETECTOR_PAIRED_RESOURCES_INL_H
#endif

#include "kernel/detector/first_update-inl.h"
#include "kernel/detector/likelihood-inl.h"
#include "kernel/detector/paired_costs-inl.h"
#include "kernel/detector/resource_update-inl.h"
#include "kernel/detector/user_nodes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

/*!
 * Max-log does not care about scale, so each codeword is scaled to fill the 16 bits,
 * whatever its noise. The users of a resource must share its gain.
 */
template <int Size>
class paired_resources
{
public:
    explicit paired_resources(const graph& g)
        : d_samples{ sample_batch(g), sample_batch(g) },
          d_steps(2),
          d_tables(g.superimposed_points)
    {
        for (const auto& resource : g.resources) {
            const auto* points = &g.points[resource.first_edge * Size];
            float& reach = d_reaches.emplace_back(0);
            for (int u = 0; u < 3; u++) {
                float largest = 0;
                for (int m = u * Size; m < (u + 1) * Size; m++)
                    largest = std::max({ largest,
                                         std::abs(points[m].real()),
                                         std::abs(points[m].imag()) });
                reach += largest;
            }
            const float scale = reach > 1e-30f ? paired_costs::full_scale / reach : 0;
            for (int m = 0; m < 3 * Size; m++)
                for (const float coordinate : { points[m].real(), points[m].imag() })
                    d_coordinates.push_back(std::lround(coordinate * scale));
        }
    }

    //! What a cost of 1 is in one half's lanes, as a logarithm to base 2.
    HWY_INLINE vec step(int half) const { return d_steps[half]; }

    //! Loads the two batches and runs their first round.
    void
    start(const observation& received, const uint32_t (&codewords)[2][lanes], vec* to)
    {
        const vec low = load(received, codewords[0], 0),
                  high = load(received, codewords[1], 1);
        for (size_t k = 0; k < d_reaches.size(); k++) {
            const vec *first = d_samples[0].sample(k), *second = d_samples[1].sample(k);
            const vec sample[] = { paired_costs::pack(first[0] * low, second[0] * high),
                                   paired_costs::pack(first[1] * low, second[1] * high) };
            const vec gain = paired_costs::pack(spread(0, k) * low, spread(1, k) * high);
            fill_and_update_three<paired_costs, Size>(
                sample, gain, &d_coordinates[6 * Size * k], table(k), to + 3 * Size * k);
        }
    }

    //! Runs a later round. Returns the sum of the resources' least costs.
    vec update(user_nodes<paired_costs, Size>& users, const vec* from, vec* to)
    {
        vec fit = paired_costs::one();
        mask never = no_lanes();
        for (size_t k = 0; k < d_reaches.size(); k++) {
            const vec* in[3];
            for (int u = 0; u < 3; u++)
                in[u] = users.reply(3 * k + u, from, never);
            fit = paired_costs::mul(fit,
                                    update_resource<paired_costs, Size>(
                                        table(k), in, to + 3 * Size * k, 3, Size));
        }
        return fit;
    }

private:
    HWY_INLINE vec* table(size_t k) { return &d_tables[k * Size * Size * Size]; }

    //! The largest coordinate that a superimposed point can have after its gain.
    HWY_INLINE vec spread(int half, size_t k) const
    {
        return *d_samples[half].gain(3 * k) * splat(d_reaches[k]);
    }

    //! Returns the factor that brings every difference of sample and point into 16 bits.
    HWY_INLINE vec load(const observation& received, const uint32_t* codewords, int half)
    {
        d_samples[half].load(received, codewords);
        vec range = splat(1);
        for (size_t k = 0; k < d_reaches.size(); k++) {
            const vec* sample = d_samples[half].sample(k);
            range = hn::Max(
                range, hn::Max(hn::Abs(sample[0]), hn::Abs(sample[1])) + spread(half, k));
        }
        // Leaves a little room for the roundings.
        constexpr float used = paired_costs::full_scale - 16;
        d_steps[half] = range * range * splat(32768 / (used * used));
        return splat(used) / range;
    }

    sample_batch d_samples[2];
    std::vector<float> d_reaches;
    std::vector<int16_t>
        d_coordinates; // of each point, as fractions of its resource's reach
    vec_array d_steps;
    vec_array d_tables;
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
