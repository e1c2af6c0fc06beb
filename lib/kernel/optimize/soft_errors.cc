// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/optimize/soft_errors.h"
#include "kernel/detector/flush_denormals.h"
#include "kernel/refuse.h"
#include <gnuradio/scma/kernel/codebook.h>
#include <cmath>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/optimize/soft_errors.cc"
#include <hwy/foreach_target.h>

#include "kernel/optimize/unrolled-inl.h"
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {
namespace training {

//! Counts the errors of a batch, as many codewords at a time as there are lanes.
class error_counter
{
public:
    error_counter(const soft_errors& graph,
                  const std::complex<float>* points,
                  const soft_errors::batch& samples,
                  const soft_errors::settings& how)
        : d_graph(graph),
          d_points(points),
          d_samples(samples),
          d_how(how),
          d_users(graph.users()),
          d_size(graph.size()),
          d_edges(graph.edges().size()),
          d_mpa(graph, how.rounds),
          d_sent(d_users),
          d_gains(2 * d_edges),
          d_noise(2 * graph.resources()),
          d_offsets(2 * d_edges * d_size),
          d_offset_adjoint(2 * d_edges * d_size),
          d_posteriors(d_users * d_size),
          d_posterior_adjoint(d_users * d_size),
          d_counts(2),
          d_square_norms(1)
    {
    }

    soft_errors::result run()
    {
        soft_errors::result sums;
        sums.gradient.resize(d_edges * d_size);
        sums.confusion.resize(d_users * d_size * d_size);
        std::vector<size_t> indices(d_samples.size);
        std::iota(indices.begin(), indices.end(), 0);
        std::vector<float> shares(d_samples.size);
        for (size_t first = 0; first < indices.size(); first += lanes) {
            const size_t count = std::min(lanes, indices.size() - first);
            detect(&indices[first], count);
            for (size_t lane = 0; lane < count; lane++) {
                const float weight = d_samples.weights[first + lane];
                sums.soft += shares[first + lane] = weight * d_counts.lane(0, lane);
                sums.hard += weight * d_counts.lane(1, lane);
            }
        }

        // Systematic resampling: most codewords are far from any error.
        indices.clear();
        std::vector<float> weights;
        double due = 0.5;
        for (size_t i = 0; i < shares.size(); i++) {
            if (!(shares[i] > 0))
                continue;
            const double chance = std::min(1.0, d_how.followed * shares[i] / sums.soft);
            if ((due += chance) >= 1) {
                due -= 1;
                indices.push_back(i);
                weights.push_back(d_samples.weights[i] / chance);
            }
        }
        for (size_t first = 0; first < indices.size(); first += lanes) {
            const size_t count = std::min(lanes, indices.size() - first);
            detect(&indices[first], count);
            d_mpa.backward(
                d_posterior_adjoint.data(), d_offsets.data(), d_offset_adjoint.data());
            square_norms();
            for (size_t lane = 0; lane < count; lane++)
                add(lane,
                    std::sqrt(d_square_norms.lane(0, lane)),
                    weights[first + lane],
                    sums);
        }
        return sums;
    }

private:
    //! Spare lanes repeat the last codeword.
    void load(const size_t* indices, size_t count)
    {
        const size_t resources = d_graph.resources();
        for (size_t lane = 0; lane < lanes; lane++) {
            const size_t n = indices[std::min(lane, count - 1)];
            for (size_t j = 0; j < d_users; j++)
                d_sent.lane(j, lane) = d_samples.sent[n * d_users + j];
            const auto* gains =
                reinterpret_cast<const float*>(d_samples.gains + n * d_edges);
            for (size_t i = 0; i < 2 * d_edges; i++)
                d_gains.lane(i, lane) = gains[i];
            const auto* noise =
                reinterpret_cast<const float*>(d_samples.noise + n * resources);
            for (size_t i = 0; i < 2 * resources; i++)
                d_noise.lane(i, lane) = noise[i];
        }
        for (size_t e = 0; e < d_edges; e++) {
            const vec* gain = &d_gains[2 * e];
            const vec sent = d_sent[d_graph.edges()[e].user];
            vec* offsets = &d_offsets[2 * e * d_size];
            vec centre[2] = { splat(0), splat(0) };
            for (size_t m = 0; m < d_size; m++) {
                const vec re = splat(d_points[e * d_size + m].real());
                const vec im = splat(d_points[e * d_size + m].imag());
                offsets[2 * m] = hn::NegMulAdd(gain[1], im, hn::Mul(gain[0], re));
                offsets[2 * m + 1] = hn::MulAdd(gain[1], re, hn::Mul(gain[0], im));
                for (size_t part = 0; part < 2; part++)
                    centre[part] = hn::IfThenElse(
                        hn::Eq(sent, splat(m)), offsets[2 * m + part], centre[part]);
            }
            for (size_t i = 0; i < 2 * d_size; i++)
                offsets[i] = hn::Sub(offsets[i], centre[i % 2]);
        }
    }

    void detect(const size_t* indices, size_t count)
    {
        load(indices, count);
        d_mpa.forward(d_noise.data(), d_offsets.data());
        clear(d_counts.data(), 2);
        clear(d_posterior_adjoint.data(), d_users * d_size);
        for (size_t j = 0; j < d_users; j++) {
            if (d_graph.edges_of(j).empty())
                continue;
            d_mpa.posterior(j, &d_posteriors[j * d_size]);
            for (size_t bit = 1; bit < d_size; bit *= 2)
                count_bit(j, bit);
        }
    }

    void count_bit(size_t user, size_t bit)
    {
        const int_tag integers;
        const vec* posterior = &d_posteriors[user * d_size];
        vec mass[2] = { splat(1e-30f), splat(1e-30f) };
        for (size_t m = 0; m < d_size; m++)
            mass[(m & bit) != 0] = hn::Add(mass[(m & bit) != 0], posterior[m]);
        const auto labels = hn::ConvertTo(integers, d_sent[user]);
        const auto one =
            hn::RebindMask(float_tag(), hn::TestBit(labels, hn::Set(integers, bit)));
        const vec sign = hn::IfThenElse(one, splat(1), splat(-1));
        const vec margin = hn::Mul(sign, hn::Log(float_tag(), hn::Div(mass[1], mass[0])));
        const vec cooled = hn::Mul(margin, splat(1 / d_how.temperature));
        const vec soft = hn::Div(splat(1), hn::Add(splat(1), rough_exp(cooled)));
        const vec excess = hn::Sub(soft, splat(d_least_count));
        const auto counts = hn::Gt(excess, splat(0));
        vec* totals = d_counts.data();
        totals[0] = hn::Add(totals[0], hn::IfThenElseZero(counts, excess));
        // A tie goes to 0, and so errs half the time.
        const auto wrong = hn::Xor(one, hn::Gt(mass[1], mass[0]));
        totals[1] = hn::Add(totals[1], hn::IfThenElseZero(wrong, splat(1)));

        const vec slope =
            hn::IfThenElseZero(counts,
                               hn::Mul(hn::NegMulAdd(soft, soft, soft),
                                       hn::Mul(sign, splat(1 / d_how.temperature))));
        const vec by_mass[2] = { hn::Div(slope, mass[0]),
                                 hn::Neg(hn::Div(slope, mass[1])) };
        vec* adjoint = &d_posterior_adjoint[user * d_size];
        for (size_t m = 0; m < d_size; m++)
            adjoint[m] = hn::MulAdd(by_mass[(m & bit) != 0], posterior[m], adjoint[m]);
    }

    void square_norms()
    {
        vec sum = splat(0);
        for (size_t i = 0; i < 2 * d_edges * d_size; i++)
            sum = hn::MulAdd(d_offset_adjoint[i], d_offset_adjoint[i], sum);
        d_square_norms[0] = sum;
    }

    void add(size_t lane, float norm, double weight, soft_errors::result& sums) const
    {
        if (!std::isfinite(norm))
            return;
        for (size_t j = 0; j < d_users; j++) {
            if (d_graph.edges_of(j).empty())
                continue;
            const size_t row = j * d_size + size_t(d_sent.lane(j, lane));
            for (size_t m = 0; m < d_size; m++)
                sums.confusion[row * d_size + m] +=
                    weight * d_posteriors.lane(j * d_size + m, lane);
        }
        if (norm > d_how.steepest)
            weight *= d_how.steepest / norm;
        for (size_t e = 0; e < d_edges; e++) {
            const double gain_re = weight * d_gains.lane(2 * e, lane);
            const double gain_im = weight * d_gains.lane(2 * e + 1, lane);
            std::complex<double> total = 0;
            for (size_t i = e * d_size; i < (e + 1) * d_size; i++) {
                const double re = d_offset_adjoint.lane(2 * i, lane);
                const double im = d_offset_adjoint.lane(2 * i + 1, lane);
                const std::complex<double> pull(gain_re * re + gain_im * im,
                                                gain_re * im - gain_im * re);
                sums.gradient[i] += pull;
                total += pull;
            }
            // Every offset is measured from the point that was sent.
            const size_t sent = d_sent.lane(d_graph.edges()[e].user, lane);
            sums.gradient[e * d_size + sent] -= total;
        }
    }

    const soft_errors& d_graph;
    const std::complex<float>* d_points;
    const soft_errors::batch& d_samples;
    const soft_errors::settings& d_how;
    const float d_least_count = 1 / (1 + std::exp(16 / d_how.temperature));
    size_t d_users;
    size_t d_size;
    size_t d_edges;
    unrolled_mpa d_mpa;
    vec_array d_sent;
    vec_array d_gains;
    vec_array d_noise;
    vec_array d_offsets;
    vec_array d_offset_adjoint;
    vec_array d_posteriors;
    vec_array d_posterior_adjoint;
    vec_array d_counts; // soft, then hard
    vec_array d_square_norms;
};

} // namespace training

soft_errors::result count_soft_errors(const soft_errors& graph,
                                      const std::complex<float>* points,
                                      const soft_errors::batch& samples,
                                      const soft_errors::settings& how)
{
    return training::error_counter(graph, points, samples, how).run();
}

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::scma::kernel {

HWY_EXPORT(count_soft_errors);

soft_errors::soft_errors(int users, int resources, int size, std::vector<edge> edges)
    : d_size(size), d_edges(std::move(edges))
{
    codebook::check_shape(users, resources, size);
    d_edges_on.resize(resources);
    d_edges_of.resize(users);
    std::pair<int, int> previous(0, -1);
    for (size_t e = 0; e < d_edges.size(); e++) {
        const auto [k, j] = d_edges[e];
        if (std::pair(k, j) <= previous || k >= resources || j < 0 || j >= users)
            refuse(
                "edge ", e, " is (", k, ", ", j, "); edges must rise, within the graph");
        previous = { k, j };
        d_edges_on[k].push_back(e);
        d_edges_of[j].push_back(e);
        if (d_edges_on[k].size() * std::log2(size) > codebook::max_resource_bits)
            refuse(
                "resource ", k, " has over 2^", codebook::max_resource_bits, " points");
    }
}

soft_errors::result soft_errors::evaluate(const std::complex<float>* points,
                                          const batch& samples,
                                          const settings& how) const
{
    if (how.rounds < 1 || how.rounds > 100)
        refuse("rounds is ", how.rounds, "; it must be from 1 to 100");
    for (size_t i = 0; i < samples.size * users(); i++)
        if (samples.sent[i] >= d_size)
            refuse("sent holds ", int(samples.sent[i]), "; each must be below ", d_size);
    const flush_denormals flushing;
    return HWY_DYNAMIC_DISPATCH(count_soft_errors)(*this, points, samples, how);
}

} // namespace gr::scma::kernel
#endif
