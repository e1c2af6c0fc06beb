// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath.h"
#include "kernel/complex_product.h"
#include <algorithm>

namespace gr::scma::kernel {

namespace {

using cfloat = std::complex<float>;

// With so many, fades 20 dB deep are within 2% as frequent as Rayleigh's.
constexpr int rays_a_path = 32;
constexpr double line_of_sight_shift = 0.7;

//! out[n] += (tap + (first + n) slope) in[n]
void add_echo(
    cfloat* out, const cfloat* in, int count, cfloat tap, cfloat slope, int first)
{
    for (int n = 0; n < count; n++) {
        const cfloat gain = tap + float(first + n) * slope;
        out[n] += times(gain, in[n]);
    }
}

} // namespace

multipath::multipath(const std::vector<path>& paths,
                     double doppler,
                     const random_key& key)
    // A line over a hundredth of a cycle errs by less than -65 dB.
    : d_interval(std::clamp(0.01 / std::max(doppler, 1e-9), 1., 1024.))
{
    double power = 0;
    for (const auto& each : paths)
        power += std::norm(each.gain);
    const auto step = [&](double share) {
        return std::polar(1., 2 * M_PI * doppler * d_interval * share);
    };

    size_t taps = 0;
    for (const auto& each : paths) {
        fading_path made{ {}, int(each.delay), { 1 } };
        if (const double fraction = each.delay - made.first_tap; fraction > 0) {
            const auto weights = interpolator::weights(fraction);
            made.weights.assign(weights.begin(), weights.end());
            made.first_tap -= interpolator::lead;
        }
        const auto gain = each.gain / std::sqrt(power);
        made.rays.push_back(
            { gain * std::sqrt(1 - each.scattered), step(line_of_sight_shift) });
        // Only the phases of these are used, which are uniform.
        cfloat random[2 * rays_a_path];
        random_gaussians(
            key, d_paths.size() * std::size(random), std::size(random), random);
        for (int i = 0; i < rays_a_path && each.scattered > 0; i++) {
            // One ray from each sector of a half circle, so that no two share a shift.
            const double angle =
                (M_PI * (i + 0.5) + std::arg(random[2 * i]) / 2) / rays_a_path;
            made.rays.push_back(
                { gain * std::polar(std::sqrt(each.scattered / rays_a_path),
                                    double(std::arg(random[2 * i + 1]))),
                  step(std::cos(angle)) });
        }
        taps = std::max(taps, made.first_tap + made.weights.size());
        d_paths.push_back(std::move(made));
    }
    d_input.resize(taps - 1);
    d_next_taps.resize(taps);
    update_taps();
    update_taps();
}

void multipath::update_taps()
{
    d_taps = d_next_taps;
    std::fill(d_next_taps.begin(), d_next_taps.end(), 0);
    for (auto& each : d_paths) {
        std::complex<double> gain = 0;
        for (auto& ray : each.rays) {
            gain += ray.gain;
            ray.gain *= ray.step;
        }
        for (size_t i = 0; i < each.weights.size(); i++)
            d_next_taps[each.first_tap + i] += each.weights[i] * cfloat(gain);
    }
    d_elapsed = 0;
}

void multipath::process(std::vector<cfloat>& samples)
{
    const size_t memory = d_taps.size() - 1;
    d_input.insert(d_input.end(), samples.begin(), samples.end());
    std::fill(samples.begin(), samples.end(), 0);
    for (size_t done = 0; done < samples.size();) {
        const int count = std::min<size_t>(samples.size() - done, d_interval - d_elapsed);
        for (size_t delay = 0; delay <= memory; delay++) {
            const cfloat tap = d_taps[delay], next = d_next_taps[delay];
            if (tap != 0.f || next != 0.f)
                add_echo(&samples[done],
                         &d_input[memory + done - delay],
                         count,
                         tap,
                         (next - tap) / float(d_interval),
                         d_elapsed);
        }
        done += count;
        if ((d_elapsed += count) == d_interval)
            update_taps();
    }
    d_input.erase(d_input.begin(), d_input.end() - memory);
}

} // namespace gr::scma::kernel
