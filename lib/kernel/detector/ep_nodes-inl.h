// SPDX-License-Identifier: GPL-3.0-or-later
// Expectation propagation on one batch.
#if defined(SCMA_DETECTOR_EP_NODES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_EP_NODES_INL_H
#undef SCMA_DETECTOR_EP_NODES_INL_H
#else
#define SCMA_DETECTOR_EP_NODES_INL_H
#endif

#include "kernel/detector/antennas-inl.h"
#include "kernel/detector/labels-inl.h"
#include <algorithm>
#include <numeric>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

/*!
 * \brief Passes Gaussians in place of the probabilities of labels.
 *
 * A resource answers with a linear MMSE step, and a user with the Gaussian that gives its
 * belief's mean and variance. A batch's state is the caller's: state_size() vectors.
 * \tparam Size the codebook's size, or 0 if it is known only at run time
 */
template <int Size>
class ep_nodes
{
public:
    using priors = prior_weights<log_sum>;

    explicit ep_nodes(const graph& g)
        : d_graph(g), d_combiner(g, precision), d_logs(g.size)
    {
        int degree = 1;
        for (const auto& resource : g.resources)
            degree = std::max(degree, resource.degree);
        d_factor = vec_array(2 * degree * degree);
        d_solved = vec_array(4 * degree);
        for (const auto point : g.points)
            d_energies.push_back(std::norm(point));
        for (size_t e = 0; e < g.edges.size(); e++) {
            const float* own = &d_energies[e * g.size];
            d_widest.push_back(2 * std::accumulate(own, own + g.size, 0.0f) / g.size);
        }
    }

    //! Lays the state out for such observations.
    void prepare(const observation& received)
    {
        d_common = received.common_gains();
        d_antennas = received.antennas;
        d_starts.assign(1, 6 * d_graph.edges.size());
        for (size_t k = 0; k < d_graph.resources.size(); k++)
            d_starts.push_back(d_starts.back() + 2 * rows(k) * (columns(k) + 1));
    }

    size_t state_size() const { return d_starts.back(); }

    void start(const observation& received, const uint32_t* codewords, vec* state)
    {
        for (size_t i = 0; i < d_starts[0]; i++)
            state[i] = splat(0);
        for (size_t k = 0; k < d_graph.resources.size(); k++) {
            d_combiner.load(received, codewords, k);
            if (d_antennas > columns(k))
                d_combiner.triangulate(as_complex(state + d_starts[k]));
            else
                std::memcpy(static_cast<void*>(state + d_starts[k]),
                            d_combiner.column(0),
                            (d_starts[k + 1] - d_starts[k]) * sizeof(vec));
        }
    }

    //! What a user's resources say of each label, as a logarithm to base 2.
    HWY_INLINE void belief(int user, const vec* state, vec* HWY_RESTRICT logs) const
    {
        for (int m = 0; m < size(); m++)
            logs[m] = splat(0);
        for (const int e : d_graph.edges_of_user[user]) {
            const message& own = reinterpret_cast<const message*>(state)[e];
            const vec curve = own.precision * splat(log2_of_e);
            const cvec pull = scaled(own.weighted_mean, splat(2 * log2_of_e));
            const auto* points = &d_graph.points[e * size()];
            const float* energies = &d_energies[e * size()];
            for (int m = 0; m < size(); m++)
                logs[m] = hn::MulAdd(
                    pull.re,
                    splat(points[m].real()),
                    hn::MulAdd(pull.im,
                               splat(points[m].imag()),
                               hn::NegMulAdd(curve, splat(energies[m]), logs[m])));
        }
    }

    //! \param step the share of the way that its messages move; below 1 damps them
    HWY_INLINE void update_user(int user, const priors* known, float step, vec* state)
    {
        vec in_registers[Size ? Size : 1];
        vec* weights = Size ? in_registers : d_logs.data();
        belief(user, state, weights);
        for (int m = 0; known && m < size(); m++)
            weights[m] += known->of_labels(user)[m];
        normalise<max_log>(weights, weights, size());
        vec total = splat(0);
        for (int m = 0; m < size(); m++)
            total += weights[m] = rough_probability::from_log(weights[m]);
        const vec share = splat(1) / total;

        for (const int e : d_graph.edges_of_user[user]) {
            const auto* points = &d_graph.points[e * size()];
            const float* energies = &d_energies[e * size()];
            cvec mean = complex_zero();
            vec energy = splat(0);
            for (int m = 0; m < size(); m++) {
                mean.re = hn::MulAdd(weights[m], splat(points[m].real()), mean.re);
                mean.im = hn::MulAdd(weights[m], splat(points[m].imag()), mean.im);
                energy = hn::MulAdd(weights[m], splat(energies[m]), energy);
            }
            mean = scaled(mean, share);
            const vec spread =
                hn::Max(energy * share - add_norm(splat(0), mean), splat(0));
            // Divides the belief by the resource's own message. A belief wider than that
            // message would give a negative variance, and gets the widest in its place.
            message& own = reinterpret_cast<message*>(state)[e];
            const vec left =
                hn::Max(hn::NegMulAdd(own.precision, spread, splat(1)), splat(1e-6f));
            const vec variance = hn::Min(spread / left, splat(d_widest[e]));
            const auto move = [&](vec& old, vec centre, vec pull) HWY_ATTR {
                const vec fresh =
                    hn::MulAdd(variance, hn::MulSub(own.precision, centre, pull), centre);
                old = hn::MulAdd(splat(step), fresh - old, old);
            };
            move(own.mean.re, mean.re, own.weighted_mean.re);
            move(own.mean.im, mean.im, own.weighted_mean.im);
            own.variance = hn::MulAdd(splat(step), variance - own.variance, own.variance);
        }
    }

    //! Whitens by the covariance of noise and users together, and leaves each user out.
    void update_resource(int k, vec* state)
    {
        const int degree = d_graph.resources[k].degree, count = rows(k);
        message* messages =
            reinterpret_cast<message*>(state) + d_graph.resources[k].first_edge;
        const cvec* matrix = as_complex(state + d_starts[k]);
        const int stride = d_common ? 0 : count;
        factorise(matrix, stride, count, messages, degree);

        cvec *residual = as_complex(d_solved.data()), *gain = residual + count;
        for (int r = 0; r < count; r++) {
            residual[r] = matrix[columns(k) * count + r];
            for (int u = 0; u < degree; u++)
                residual[r] = subtract_product(
                    residual[r], matrix[u * stride + r], messages[u].mean);
        }
        solve(residual, count, residual);
        for (int u = 0; u < degree; u++) {
            solve(matrix + u * stride, count, gain);
            vec energy = splat(0);
            cvec overlap = complex_zero();
            for (int r = 0; r < count; r++) {
                energy = add_norm(energy, gain[r]);
                overlap = add_conj_product(overlap, gain[r], residual[r]);
            }
            message& own = messages[u];
            const vec boost =
                splat(1) /
                hn::Max(hn::NegMulAdd(energy, own.variance, splat(1)), splat(1e-6f));
            own.precision = energy * boost;
            own.weighted_mean = { hn::MulAdd(energy, own.mean.re, overlap.re) * boost,
                                  hn::MulAdd(energy, own.mean.im, overlap.im) * boost };
        }
    }

private:
    //! Single precision cannot factorise a covariance with a wider range than this.
    static constexpr float precision = 3e-5f;

    struct message {
        vec precision; // these two go to the user
        cvec weighted_mean;
        vec variance; // and these to the resource
        cvec mean;
    };

    HWY_INLINE int size() const { return Size ? Size : d_graph.size; }
    size_t columns(int k) const { return d_common ? 1 : d_graph.resources[k].degree; }
    size_t rows(int k) const { return std::min(d_antennas, columns(k)); }

    //! Cholesky's L, by rows, with the diagonal inverted.
    HWY_INLINE void factorise(
        const cvec* matrix, int stride, int count, const message* messages, int degree)
    {
        const vec noise = splat(log2_of_e); // in the rows' units
        cvec* factor = as_complex(d_factor.data());
        for (int i = 0; i < count; i++) {
            for (int j = 0; j <= i; j++) {
                cvec sum = complex_zero(), known = complex_zero();
                for (int u = 0; u < degree; u++)
                    sum = add_conj_product(
                        sum,
                        matrix[u * stride + j],
                        scaled(matrix[u * stride + i], messages[u].variance));
                for (int c = 0; c < j; c++)
                    known = add_conj_product(
                        known, factor[j * count + c], factor[i * count + c]);
                sum = { sum.re - known.re, sum.im - known.im };
                factor[i * count + j] =
                    j < i ? scaled(sum, factor[j * count + j].re)
                          : cvec{ splat(1) / hn::Sqrt(noise + hn::Max(sum.re, splat(0))),
                                  splat(0) };
            }
        }
    }

    //! out = L^-1 in. They may be the same.
    HWY_INLINE void solve(const cvec* in, int count, cvec* out)
    {
        const cvec* factor = as_complex(d_factor.data());
        for (int i = 0; i < count; i++) {
            cvec rest = in[i];
            for (int c = 0; c < i; c++)
                rest = subtract_product(rest, factor[i * count + c], out[c]);
            out[i] = scaled(rest, factor[i * count + i].re);
        }
    }

    const graph& d_graph;
    antenna_combiner d_combiner;
    std::vector<float> d_energies; // of each point
    std::vector<float> d_widest;   // variance, on each edge
    bool d_common = true;
    size_t d_antennas = 1;
    std::vector<size_t> d_starts; // of each resource's rows, after the messages
    vec_array d_logs, d_factor, d_solved;
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
