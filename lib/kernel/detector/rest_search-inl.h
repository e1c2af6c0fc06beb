// SPDX-License-Identifier: GPL-3.0-or-later
// The search for the choices of a resource's stronger users that may explain a sample.
#if defined(SCMA_DETECTOR_REST_SEARCH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_REST_SEARCH_INL_H
#undef SCMA_DETECTOR_REST_SEARCH_INL_H
#else
#define SCMA_DETECTOR_REST_SEARCH_INL_H
#endif

#include "kernel/detector/lane_packer-inl.h"
#include "kernel/detector/likelihood-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

/*!
 * A rest is a sample less one point of each user but the weakest. It is kept if a point
 * of the weakest lies near it. This needs no grid, so each user may have its own gain.
 *
 * A label that is in no such rest on one resource is left out on all: any answer that
 * holds it has a far point.
 *
 * A rest's choice holds the labels of those users, the weaker in the lower bits.
 */
class rest_search
{
public:
    static constexpr int bits = 4, size = 1 << bits, max_degree = 4;

    using label_set = lane_set;

    struct alignas(sizeof(vec)) constellation {
        std::complex<float> point(int m) const { return { real[m], imag[m] }; }

        float real[size], imag[size];
        float reach;
    };

    rest_search(const graph& g, int k)
        : d_resource(k),
          d_first_edge(g.resources[k].first_edge),
          d_degree(g.resources[k].degree),
          d_reaches(d_degree),
          d_ranks(d_degree),
          d_choices(g.resources[k].points / size + lanes)
    {
        for (int i = 0; i < d_degree * size; i++) {
            const auto point = g.points[d_first_edge * size + i];
            auto& own = d_points[i / size];
            d_owners[i / size] = g.edges[d_first_edge + i / size].user;
            own.real[i % size] = point.real();
            own.imag[i % size] = point.imag();
            own.reach = std::max(own.reach, std::abs(point));
        }
    }

    //! In each lane, by the reach of their points after their gains.
    HWY_INLINE void rank_users(const sample_batch& samples)
    {
        for (int u = 0; u < d_degree; u++) {
            const vec* gain = samples.gain(d_first_edge + u);
            d_reaches[u] = splat(d_points[u].reach) *
                           hn::Sqrt(hn::MulAdd(gain[0], gain[0], gain[1] * gain[1]));
            d_ranks[u] = splat(0);
            for (int other = 0; other < u; other++) {
                const mask is_weaker = d_reaches[u] < d_reaches[other];
                d_ranks[other] += hn::IfThenElseZero(is_weaker, splat(1));
                d_ranks[u] += hn::IfThenZeroElse(is_weaker, splat(1));
            }
        }
    }

    HWY_INLINE void turn_to(const sample_batch& samples, size_t lane)
    {
        const auto of_lane = [lane](const vec* value) HWY_ATTR {
            const float* real = reinterpret_cast<const float*>(value) + lane;
            return std::complex(real[0], real[lanes]);
        };
        d_sample = of_lane(samples.sample(d_resource));
        for (int u = 0, degree = d_degree; u < degree; u++) {
            const int rank = d_ranks.lane(u, lane);
            d_users[rank] = u;
            fade(d_points[u], of_lane(samples.gain(d_first_edge + u)), d_faded[rank]);
            d_faded[rank].reach = d_reaches.lane(u, lane);
        }
    }

    //! Among the resource's, from the weakest on.
    HWY_INLINE int user(int rank) const { return d_users[rank]; }
    HWY_INLINE size_t count() const { return d_count; }
    HWY_INLINE int_vec choices(size_t first) const
    {
        return hn::LoadU(int_tag(), &d_choices[first]);
    }
    HWY_INLINE const constellation& weakest() const { return d_faded[0]; }

    /*!
     * \brief Marks the rests within the weakest user's reach, which is a cheap test, and
     * strikes out the labels that are in none.
     * \tparam Others the resource's users but one
     * \param possible the labels of each of the graph's users
     */
    template <int Others>
    HWY_INLINE void mark(float radius, label_set* possible)
    {
        const vec reach = splat(weakest().reach + radius);
        const label_set low = labels_of<Others>(1, possible),
                        middle = labels_of<Others>(2, possible);
        label_set seen[max_degree] = {};
        for (label_set tops = labels_of<Others>(3, possible); tops != 0;) {
            const int top = pop_lane(tops);
            const auto sample = d_sample - d_faded[3].point(top);
            for (label_set rows = middle; rows != 0;) {
                const int row = pop_lane(rows);
                const auto left = sample - d_faded[2].point(row);
                label_set near = 0;
                for (int m = 0; m < size; m += lanes) {
                    const vec re = splat(left.real()) -
                                   hn::Load(float_tag(), d_faded[1].real + m),
                              im = splat(left.imag()) -
                                   hn::Load(float_tag(), d_faded[1].imag + m);
                    near |= bits_of(hn::MulAdd(re, re, im * im) < reach * reach) << m;
                }
                d_marks[top * size + row] = near &= low;
                seen[1] |= near;
                seen[2] |= label_set(near != 0) << row;
                seen[3] |= label_set(near != 0) << top;
            }
        }
        for (int rank = 1; rank <= Others; rank++)
            possible[d_owners[d_users[rank]]] = seen[rank];
    }

    //! Lists the marked rests whose labels are all still possible.
    template <int Others>
    HWY_INLINE void list(const label_set* possible, const lane_packer& pack)
    {
        int32_t* HWY_RESTRICT choices = d_choices.data();
        const label_set low = labels_of<Others>(1, possible),
                        middle = labels_of<Others>(2, possible);
        const int_vec lane = hn::Iota(int_tag(), 0), own_bit = hn::Set(int_tag(), 1)
                                                               << lane;
        size_t count = 0;
        for (label_set tops = labels_of<Others>(3, possible); tops != 0;) {
            const int top = pop_lane(tops);
            for (label_set rows = middle; rows != 0;) {
                const int row = top * size + pop_lane(rows);
                for (int m = 0; m < size; m += lanes) {
                    const auto near = hn::TestBit(
                        hn::Set(int_tag(), (d_marks[row] & low) >> m), own_bit);
                    count += keep(pack,
                                  lane + hn::Set(int_tag(), row * size + m),
                                  hn::RebindMask(float_tag(), near),
                                  choices + count);
                }
            }
        }
        d_count = count;
    }

    //! Keeps those of the list that are near one of the weakest user's points.
    template <int Others>
    HWY_INLINE void sift(float radius, const lane_packer& pack)
    {
        int32_t* HWY_RESTRICT choices = d_choices.data();
        size_t kept = 0;
        for (size_t i = 0, count = d_count; i < count; i += lanes) {
            const int_vec choice = hn::LoadU(int_tag(), choices + i);
            const cvec own = rest<Others>(choice, count - i);
            vec nearest[4];
            HWY_UNROLL(16)
            for (int m = 0; m < size; m++) {
                const vec re = own.re - splat(weakest().real[m]),
                          im = own.im - splat(weakest().imag[m]);
                const vec square = hn::MulAdd(re, re, im * im);
                nearest[m % 4] = m < 4 ? square : hn::Min(nearest[m % 4], square);
            }
            kept +=
                keep(pack,
                     choice,
                     hn::Min(hn::Min(nearest[0], nearest[1]),
                             hn::Min(nearest[2], nearest[3])) < splat(radius * radius),
                     choices + kept);
        }
        d_count = kept;
    }

    //! The lanes from `count` on lie far from every point.
    template <int Others>
    HWY_INLINE cvec rest(int_vec choice, size_t count) const
    {
        cvec left = { hn::IfThenElse(hn::FirstN(float_tag(), std::min(lanes, count)),
                                     splat(d_sample.real()),
                                     splat(1e15f)),
                      splat(d_sample.imag()) };
        for (int other = 0; other < Others; other++) {
            left.re -= look_up(d_faded[other + 1].real, label_in(choice, other));
            left.im -= look_up(d_faded[other + 1].imag, label_in(choice, other));
        }
        return left;
    }

    static HWY_INLINE int_vec label_in(int_vec choice, int other)
    {
        return hn::And(hn::ShiftRightSame(choice, other * bits),
                       hn::Set(int_tag(), size - 1));
    }

    //! \param values one for each label
    static HWY_INLINE vec look_up(const float* values, int_vec label)
    {
#if HWY_TARGET != HWY_SCALAR
        const auto place = hn::IndicesFromVec(
            float_tag(), hn::And(label, hn::Set(int_tag(), lanes - 1)));
        const auto among = [&](int first) HWY_ATTR {
            return hn::TableLookupLanes(hn::LoadU(float_tag(), values + first), place);
        };
        if constexpr (lanes == size)
            return among(0);
        if constexpr (2 * lanes == size)
            return hn::IfThenElse(
                hn::RebindMask(float_tag(), label < hn::Set(int_tag(), lanes)),
                among(0),
                among(lanes));
#endif
        return hn::GatherIndex(float_tag(), values, label);
    }

private:
    //! A user who is not there has one label, whose point is zero.
    template <int Others>
    HWY_INLINE label_set labels_of(int rank, const label_set* possible) const
    {
        return rank <= Others ? possible[d_owners[d_users[rank]]] : 1;
    }

    static HWY_INLINE void
    fade(const constellation& from, std::complex<float> gain, constellation& to)
    {
        const vec re = splat(gain.real()), im = splat(gain.imag());
        for (int m = 0; m < size; m += lanes) {
            const vec x = hn::Load(float_tag(), from.real + m),
                      y = hn::Load(float_tag(), from.imag + m);
            hn::Store(hn::NegMulAdd(im, y, re * x), float_tag(), to.real + m);
            hn::Store(hn::MulAdd(im, x, re * y), float_tag(), to.imag + m);
        }
    }

    static HWY_INLINE size_t keep(const lane_packer& pack,
                                  int_vec choice,
                                  mask near,
                                  int32_t* to)
    {
        hn::StoreU(pack(choice, near), int_tag(), to);
        return hn::CountTrue(float_tag(), near);
    }

    int d_resource, d_first_edge, d_degree;
    int d_owners[max_degree] = {}; // in the graph
    constellation d_points[max_degree] = {};
    vec_array d_reaches, d_ranks; // of each user

    std::complex<float> d_sample;
    int d_users[max_degree] = {};
    constellation d_faded[max_degree] = {}; // after their gains, weakest first
    uint16_t d_marks[size * size] = {};     // for each choice of the others, of rank 1
    std::vector<int32_t> d_choices;
    size_t d_count = 0;
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
