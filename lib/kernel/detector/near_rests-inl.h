// SPDX-License-Identifier: GPL-3.0-or-later
// The resources' messages about one codeword, from the rests that a search has kept.
#if defined(SCMA_DETECTOR_NEAR_RESTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_NEAR_RESTS_INL_H
#undef SCMA_DETECTOR_NEAR_RESTS_INL_H
#else
#define SCMA_DETECTOR_NEAR_RESTS_INL_H
#endif

#include "kernel/detector/rest_search-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

/*!
 * One rest lies in each lane, and has a likelihood for every label of the weakest user.
 * That takes in some far points, but leaves no point to be added on its own.
 */
class near_rests
{
public:
    static constexpr int size = rest_search::size;

    static bool serves(const graph& g)
    {
        return g.size == size &&
               std::all_of(g.resources.begin(), g.resources.end(), [](const auto& each) {
                   return each.degree >= 2 && each.degree <= rest_search::max_degree;
               });
    }

    // With over half of all rests, the dense tables are faster.
    explicit near_rests(const graph& g)
        : d_samples(g),
          d_possible(g.users),
          d_groups(g.superimposed_points / size / lanes / 2 + g.resources.size())
    {
        for (size_t k = 0; k < g.resources.size(); k++)
            d_lists.push_back(
                { rest_search(g, k), g.resources[k].degree, g.resources[k].first_edge });
        for (int m = 0; m < size; m++)
            d_identity[m * size + m] = 1;
    }

    /*!
     * \param cutoff points less likely than 2^-cutoff may be left out
     * \return the lanes that are worth a start
     */
    lane_set load(const observation& received, const uint32_t* codewords, float cutoff)
    {
        d_samples.load(received, codewords);
        for (list& own : d_lists)
            own.search.rank_users(d_samples);
        d_radius = std::sqrt(cutoff);
        return first_lanes(lanes);
    }

    /*!
     * \brief Runs one lane's first round, unless its rests are too many.
     * \param out edges x size, not normalised
     */
    bool start(size_t lane, float* out)
    {
        std::fill(d_possible.begin(), d_possible.end(), first_lanes(size));
        for (list& own : d_lists)
            own.search.turn_to(d_samples, lane);
        for_each_list([&](list& own, auto others) HWY_ATTR {
            own.search.mark<others>(d_radius, d_possible.data());
        });
        for_each_list([&](list& own, auto others) HWY_ATTR {
            own.search.list<others>(d_possible.data(), d_pack);
        });
        for_each_list([&](list& own, auto others) HWY_ATTR {
            if (own.search.count() > lanes)
                own.search.sift<others>(d_radius, d_pack);
        });
        size_t groups = 0;
        for (list& own : d_lists) {
            own.begin = d_groups.data() + groups;
            groups += (own.search.count() + lanes - 1) / lanes;
            if (groups > d_groups.size())
                return false;
            own.end = d_groups.data() + groups;
        }
        for_each_list([&](list& own, auto others) HWY_ATTR { fill<others>(own, out); });
        add_by_label(out);
        return true;
    }

    /*!
     * \brief Runs a later round, and returns the product of the resources' totals.
     * \param in along each edge
     */
    HWY_INLINE float update(const float* const* in, float* out)
    {
        float fit = 1;
        for_each_list([&](list& own, auto others) HWY_ATTR {
            fit *= update<others>(own, in + own.first_edge, out);
        });
        add_by_label(out);
        return fit;
    }

private:
    static constexpr int parts = size / lanes, most_others = rest_search::max_degree - 1;

    //! A vector of rests.
    struct alignas(sizeof(vec)) group {
        float likelihoods[size][lanes];
        int32_t rows[most_others][lanes]; // of the identity: each label times size
        float shares[most_others][lanes]; // in the message to each of those users
    };
    struct list {
        HWY_INLINE float* message(float* all, int rank) const
        {
            return all + (first_edge + search.user(rank)) * size;
        }

        rest_search search;
        int degree, first_edge;
        group *begin = nullptr, *end = nullptr;
    };

    //! Gives each with its number of users but one, as a constant.
    template <class Step>
    HWY_INLINE void for_each_list(Step step)
    {
        for (list& own : d_lists)
            own.degree == 3   ? step(own, std::integral_constant<int, 2>())
            : own.degree == 4 ? step(own, std::integral_constant<int, 3>())
                              : step(own, std::integral_constant<int, 1>());
    }

    template <int Others>
    static HWY_INLINE void fill(const list& own, float* out)
    {
        const auto& weakest = own.search.weakest();
        vec sums[size];
        for (vec& sum : sums)
            sum = splat(0);
        for (size_t i = 0, count = own.search.count(); i < count; i += lanes) {
            group& rests = own.begin[i / lanes];
            const int_vec choice = own.search.choices(i);
            const cvec rest = own.search.rest<Others>(choice, count - i);
            vec some[4];
            HWY_UNROLL(16)
            for (int m = 0; m < size; m++) {
                const vec likelihood = rough_probability::likelihood(
                    rest.re - splat(weakest.real[m]), rest.im - splat(weakest.imag[m]));
                hn::Store(likelihood, float_tag(), rests.likelihoods[m]);
                sums[m] += likelihood;
                some[m % 4] = m < 4 ? likelihood : some[m % 4] + likelihood;
            }
            for (int other = 0; other < Others; other++) {
                hn::Store(hn::ShiftLeft<rest_search::bits>(
                              rest_search::label_in(choice, other)),
                          int_tag(),
                          rests.rows[other]);
                hn::Store((some[0] + some[1]) + (some[2] + some[3]),
                          float_tag(),
                          rests.shares[other]);
            }
        }
        store_lane_sums(sums, own.message(out, 0));
    }

    template <int Others>
    static HWY_INLINE float update(const list& own, const float* const* in, float* out)
    {
        const float* of_weakest = in[own.search.user(0)];
        vec sums[size], total = splat(0);
        for (vec& sum : sums)
            sum = splat(0);
        for (group* rests = own.begin; rests < own.end; rests++) {
            vec weights[Others], product = splat(1), some[4];
            for (int other = 0; other < Others; other++) {
                weights[other] =
                    rest_search::look_up(in[own.search.user(other + 1)],
                                         hn::ShiftRight<rest_search::bits>(
                                             hn::Load(int_tag(), rests->rows[other])));
                product = other == 0 ? weights[0] : product * weights[other];
            }
            HWY_UNROLL(16)
            for (int m = 0; m < size; m++) {
                const vec likelihood = hn::Load(float_tag(), rests->likelihoods[m]),
                          weight = splat(of_weakest[m]);
                some[m % 4] = m < 4 ? likelihood * weight
                                    : hn::MulAdd(likelihood, weight, some[m % 4]);
                sums[m] = hn::MulAdd(likelihood, product, sums[m]);
            }
            const vec whole = (some[0] + some[1]) + (some[2] + some[3]);
            total = hn::MulAdd(whole, product, total);
            for (int other = 0; other < Others; other++) {
                vec share = whole;
                for (int i = 0; i < Others; i++)
                    share = i == other ? share : share * weights[i];
                hn::Store(share, float_tag(), rests->shares[other]);
            }
        }
        store_lane_sums(sums, own.message(out, 0));
        return hn::GetLane(hn::SumOfLanes(float_tag(), total));
    }

    template <size_t Count>
    static HWY_INLINE void store_lane_sums(const vec (&vectors)[Count], float* out)
    {
        if constexpr (Count == parts) {
            for (int part = 0; part < parts; part++)
                hn::StoreU(vectors[part], float_tag(), out + part * lanes);
        } else {
#if HWY_TARGET != HWY_SCALAR
            vec halved[Count / 2];
            HWY_UNROLL(8)
            for (size_t i = 0; i < Count; i += 2)
                halved[i / 2] = hn::ConcatEven(float_tag(), vectors[i + 1], vectors[i]) +
                                hn::ConcatOdd(float_tag(), vectors[i + 1], vectors[i]);
            store_lane_sums(halved, out);
#endif
        }
    }

    void add_by_label(float* out)
    {
        for_each_list([&](list& own, auto others)
                          HWY_ATTR { add_by_label<others>(own, out); });
    }

    //! Near rests share labels, so sums in memory would each wait for the one before.
    template <int Others>
    HWY_INLINE void add_by_label(const list& own, float* out) const
    {
        // A vector's spare lanes add nothing.
        constexpr int chains = std::min<int>(lanes, 2);
        vec sums[Others * parts][chains];
        for (auto& some : sums)
            for (vec& sum : some)
                sum = splat(0);
        for (size_t first = 0, count = own.search.count(); first < count;
             first += chains) {
            const group& rests = own.begin[first / lanes];
            for (size_t chain = 0, i = first % lanes; chain < chains; chain++, i++) {
                for (int other = 0; other < Others; other++) {
                    const float* row = d_identity + rests.rows[other][i];
                    for (int part = 0; part < parts; part++) {
                        vec& sum = sums[other * parts + part][chain];
                        sum = hn::MulAdd(hn::Load(float_tag(), row + part * lanes),
                                         splat(rests.shares[other][i]),
                                         sum);
                    }
                }
            }
        }
        for (int i = 0; i < Others * parts; i++)
            hn::StoreU(chains == 1 ? sums[i][0] : sums[i][0] + sums[i][chains - 1],
                       float_tag(),
                       own.message(out, i / parts + 1) + i % parts * lanes);
    }

    sample_batch d_samples;
    lane_packer d_pack;
    std::vector<rest_search::label_set> d_possible; // of each user
    float d_radius = 0;
    std::vector<list> d_lists; // of each resource
    std::vector<group> d_groups;
    alignas(sizeof(vec)) float d_identity[size * size] = {};
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
