// SPDX-License-Identifier: GPL-3.0-or-later
// When a codeword needs no more rounds.
#if defined(SCMA_DETECTOR_STOP_RULE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_STOP_RULE_INL_H
#undef SCMA_DETECTOR_STOP_RULE_INL_H
#else
#define SCMA_DETECTOR_STOP_RULE_INL_H
#endif

#include "kernel/detector/user_nodes-inl.h"
#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

struct stop_limits {
    // Ten times this doubt costs 0.1 dB at M = 8 and BER 1e-5.
    static constexpr float most_doubt = 0.001f;
    static constexpr float doubt_per_fit = 3;
    static constexpr float least_change = 0.02f;
};

/*!
 * \brief Keeps a batch's beliefs, and says which lanes have settled.
 *
 * A lane has settled when every user is sure of its label, or no belief moves much.
 * Each user can be sure while their labels together fit the samples badly, and a later
 * round then overturns them. So the worse the fit, the surer they must be.
 */
template <int Size>
class stop_rule : stop_limits
{
public:
    explicit stop_rule(const graph& g)
        : d_users(g.users),
          d_is_small(g.parts == 1 && g.superimposed_points <= 64 * g.resources.size()),
          d_belief(g.size)
    {
    }

    /*!
     * Where small tables have many points near each sample, the SNR is low, and beliefs
     * that move slowly seldom overturn a decision. A limit that rises with the rounds
     * then saves a third of them, for 0.03 dB. At M = 8 it would cost 0.09 dB.
     * \param first_fit that of the first round
     */
    HWY_INLINE vec allowed_change(vec round, vec first_fit) const
    {
        constexpr float per_round = 0.1f, most = 0.5f, crowded_fit = 4;
        return hn::IfThenElse(first_fit > splat(d_is_small ? crowded_fit : INFINITY),
                              hn::Min(splat(most), round * splat(per_round)),
                              splat(least_change));
    }

    /*!
     * \param fit the product of the resources' totals in the round just run
     * \param done lanes whose `beliefs` are final, and are left alone
     * \param beliefs users x size: those of the round before, or ones
     */
    template <class Algebra>
    HWY_INLINE mask judge(const user_nodes<Algebra, Size>& users,
                          const vec* messages,
                          vec allowed_change,
                          vec fit,
                          mask done,
                          vec* HWY_RESTRICT beliefs,
                          mask& failed)
    {
        const int size = users.size();
        vec in_registers[Size ? Size : 1];
        vec* belief = Size ? in_registers : d_belief.data();
        vec change = splat(0), doubt = splat(0), least_peak = splat(1);
        for (int j = 0; j < d_users; j++, beliefs += size) {
            least_peak = hn::Min(least_peak, users.belief(j, messages, belief));
            // The sum of all but the largest, which is one only roughly.
            vec best = belief[0], rest = splat(0), own_change = splat(0);
            for (int m = 0; m < size; m++) {
                if (m > 0) {
                    rest += hn::Min(best, belief[m]);
                    best = hn::Max(best, belief[m]);
                }
                own_change = hn::Max(own_change, hn::AbsDiff(belief[m], beliefs[m]));
                beliefs[m] = hn::IfThenElse(done, beliefs[m], belief[m]);
            }
            doubt = hn::Max(doubt, rest);
            change = hn::Max(change, own_change);
        }
        failed = hn::Or(failed, underflowed<Algebra>(least_peak));
        const vec allowed_doubt = hn::Min(splat(most_doubt), fit * splat(doubt_per_fit));
        return hn::Or(doubt < allowed_doubt, change < allowed_change);
    }

private:
    int d_users;
    bool d_is_small;
    vec_array d_belief;
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
