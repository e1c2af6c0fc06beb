// SPDX-License-Identifier: GPL-3.0-or-later
// A resource's messages from likelihoods that are found as they are summed.
#if defined(SCMA_DETECTOR_LIVE_TABLE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_LIVE_TABLE_INL_H
#undef SCMA_DETECTOR_LIVE_TABLE_INL_H
#else
#define SCMA_DETECTOR_LIVE_TABLE_INL_H
#endif

#include "kernel/detector/likelihood-inl.h"
#include <algorithm>
#include <complex>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

//! The points of some users of a resource, and the energy of each of their sums.
struct constellation_sums {
    void add_user(const std::complex<float>* own, int size)
    {
        points.insert(points.end(), own, own + size);
        std::vector<std::complex<double>> more;
        for (const auto sum : sums)
            for (int m = 0; m < size; m++)
                more.push_back(sum + std::complex<double>(own[m]));
        sums = std::move(more);
        energies.clear();
        for (const auto sum : sums)
            peak = std::max(peak, energies.emplace_back(std::norm(sum)));
    }

    std::vector<std::complex<float>> points;
    std::vector<std::complex<double>> sums = { 0 }; //!< the last user's label fastest
    std::vector<float> energies;
    float peak = 0;
};

/*!
 * \brief Rough likelihoods, from -|y - g x|^2 = -|y|^2 + 2 g Re(y x*) - g^2 |x|^2.
 *
 * The middle term is a sum over the users, so a point costs an add and a multiply-add.
 * The terms nearly cancel. So that rounding stays below 0.05, the noise is taken to be no
 * more than 51 dB below the users who are left.
 */
template <int Size, int Users>
class live_table
{
public:
    HWY_INLINE live_table(const cell& heard, const constellation_sums& sent)
        : d_energies(sent.energies.data())
    {
        const vec sample_power = hn::MulAdd(heard.re, heard.re, heard.im * heard.im),
                  gain_power = heard.gain * heard.gain;
        const vec power = hn::MulAdd(gain_power, splat(sent.peak), sample_power);
        d_is_softened = power > splat(0x1p17f);
        const vec scale =
            hn::ApproximateReciprocal(hn::Max(power * splat(0x1p-17f), splat(1)));
        const vec twice = (heard.gain + heard.gain) * scale;
        const vec re = heard.re * twice, im = heard.im * twice;
        d_gain_power = gain_power * scale;
        d_start = hn::NegMulAdd(sample_power, scale, splat(rough_offset));
        const auto* point = sent.points.data();
        for (int i = 0; i < Users * Size; i++)
            d_matches[i] =
                hn::MulAdd(re, splat(point[i].real()), im * splat(point[i].imag()));
    }

    /*!
     * \brief As update_resource, but the messages are not normalised.
     * \param sums Users x Size
     */
    HWY_INLINE vec add_up(const vec* const* in, vec* HWY_RESTRICT sums) const
    {
        for (int i = 0; i < Users * Size; i++)
            sums[i] = splat(0);
        return add_up<0>(d_start, splat(1), d_energies, in, sums);
    }

    //! The same for three users who have no news yet. It also writes the table.
    HWY_INLINE vec write_and_add_up(vec* HWY_RESTRICT table, vec* HWY_RESTRICT sums) const
    {
        static_assert(Users == 3);
        vec second[Size], third[Size], total = splat(0);
        for (int m = 0; m < Size; m++)
            second[m] = third[m] = splat(0);
        const float* energy = d_energies;
        HWY_UNROLL(1)
        for (int a = 0; a < Size; a++) {
            const vec with_a = d_start + d_matches[a];
            vec square;
            HWY_UNROLL(4)
            for (int b = 0; b < Size; b++) {
                const vec with_b = with_a + d_matches[Size + b];
                vec row;
                HWY_UNROLL(4)
                for (int c = 0; c < Size; c++) {
                    const vec one =
                        likelihood(with_b + d_matches[2 * Size + c], *energy++);
                    *table++ = one;
                    third[c] += one;
                    row = c == 0 ? one : row + one;
                }
                second[b] += row;
                square = b == 0 ? row : square + row;
            }
            total += sums[a] = square;
        }
        for (int m = 0; m < Size; m++) {
            sums[Size + m] = second[m];
            sums[2 * Size + m] = third[m];
        }
        return total;
    }

    //! The lanes whose noise is taken to be higher than it is.
    HWY_INLINE mask is_softened() const { return d_is_softened; }

private:
    HWY_INLINE vec likelihood(vec exponent, float energy) const
    {
        return exp2_rough(hn::NegMulAdd(d_gain_power, splat(energy), exponent));
    }

    //! \param weight the product of the messages of the users before
    template <int User>
    HWY_INLINE vec add_up(vec exponent,
                          vec weight,
                          const float* energies,
                          const vec* const* in,
                          vec* HWY_RESTRICT sums) const
    {
        constexpr int later = Users - 1 - User;
        constexpr int step = later == 0 ? 1 : later == 1 ? Size : Size * Size;
        vec total = splat(0);
        const auto add = [&](int m) HWY_ATTR __attribute__((always_inline))
        {
            const vec so_far = exponent + d_matches[User * Size + m];
            vec part, &sum = sums[User * Size + m];
            if constexpr (later == 0)
                part = likelihood(so_far, energies[m]);
            else
                part = add_up<User + 1>(so_far,
                                        User == 0 ? in[0][m] : weight * in[User][m],
                                        energies + m * step,
                                        in,
                                        sums);
            sum = User == 0 ? part : hn::MulAdd(part, weight, sum);
            total = hn::MulAdd(part, in[User][m], total);
        };
        if constexpr (step * Size <= 16) {
            HWY_UNROLL(16)
            for (int m = 0; m < Size; m++)
                add(m);
        } else {
            HWY_UNROLL(1)
            for (int m = 0; m < Size; m++)
                add(m);
        }
        return total;
    }

    const float* d_energies;
    mask d_is_softened;
    vec d_gain_power, d_start, d_matches[Users * Size];
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
