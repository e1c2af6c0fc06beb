// SPDX-License-Identifier: GPL-3.0-or-later
#include "sample_channel.h"
#include "kernel/complex_product.h"
#include "kernel/refuse.h"
#include "tdl_profiles.h"
#include <algorithm>

namespace gr::scma::kernel {

namespace {

using cfloat = std::complex<float>;

constexpr double most_db = 300;
constexpr size_t most_taps = 4096;

void require(const char* name, std::optional<double> value, double least, double most)
{
    if (value)
        require_within(name, *value, least, most);
}

const sample_impairments& checked(const sample_impairments& given)
{
    double energy = 0;
    for (const auto tap : given.taps)
        energy += std::norm(tap);
    if (given.taps.size() > most_taps || !std::isnormal(energy))
        refuse("taps has ",
               given.taps.size(),
               " values of energy ",
               energy,
               "; it must be 1 to ",
               most_taps,
               " finite numbers, not all zero");
    if (given.profile && (given.taps.size() > 1 || given.k_factor != 0))
        refuse("profile is '", *given.profile, "'; it takes neither taps nor k_factor");
    if (!given.profile && given.delay_spread != 0)
        refuse("delay_spread is ", given.delay_spread, "; it needs a profile");
    require("delay_spread", given.delay_spread, 0, 100);
    require("doppler", given.doppler, 0, 0.1);
    require("k_factor", given.k_factor, 0, 1e9);
    require("clock_offset_ppm", given.clock_offset_ppm, -1e4, 1e4);
    require("frequency_offset", given.frequency_offset, -0.5, 0.5);
    require("phase_noise", given.phase_noise, 0, 1);
    for (const auto& [frequency, db] : given.tones) {
        require("a tone's frequency", frequency, -0.5, 0.5);
        require("a tone's power in dB", db, -most_db, most_db);
    }
    require("burst_db", given.burst_db, -most_db, most_db);
    require("burst_period", given.burst_period, 1, 1e12);
    require("burst_length", given.burst_length, 0, given.burst_period);
    require("tx_image_db", given.tx_image_db, -most_db, 0);
    require("image_db", given.image_db, -most_db, 0);
    require("dc_db", given.dc_db, -most_db, most_db);
    require("bits", given.bits, 1, 24);
    require("level_db", given.level_db, -most_db, most_db);
    return given;
}

std::vector<path> paths_of(const sample_impairments& given)
{
    if (given.profile)
        return tdl_paths(*given.profile, given.delay_spread);
    const double scattered = given.doppler > 0 ? 1 / (1 + given.k_factor) : 0;
    std::vector<path> paths;
    for (size_t delay = 0; delay < given.taps.size(); delay++)
        if (given.taps[delay] != 0.)
            paths.push_back({ double(delay), given.taps[delay], scattered });
    return paths;
}

//! At an angle of one radian, so that gain and phase are both unbalanced.
void add_image(std::vector<cfloat>& signal, std::optional<double> db)
{
    if (!db)
        return;
    const cfloat image(std::polar(std::pow(10, *db / 20), 1.));
    for (auto& x : signal)
        x += times(image, std::conj(x));
}

void add_tone(std::vector<cfloat>& to,
              std::complex<double> gain,
              double frequency,
              uint64_t position)
{
    gain *= std::polar(1., 2 * M_PI * std::fmod(frequency * position, 1));
    const auto step = std::polar(1., 2 * M_PI * frequency);
    for (auto& x : to) {
        x += cfloat(gain);
        gain *= step;
    }
}

} // namespace

sample_channel::sample_channel(const sample_impairments& impairments,
                               std::optional<double> snr_db,
                               double signal_power,
                               uint64_t seed,
                               uint32_t antenna)
    : d_impairments(checked(impairments)),
      d_snr_db(snr_db),
      d_signal_power(signal_power),
      d_seed(seed),
      d_antenna(antenna),
      d_multipath(paths_of(impairments), impairments.doppler, key(draw::fading)),
      d_resampler(1 + impairments.clock_offset_ppm * 1e-6),
      d_random(block)
{
    require("snr_db", snr_db, -most_db, most_db);
    require("signal_power", signal_power, 1e-30, 1e30);
}

random_key sample_channel::key(draw purpose) const
{
    const bool shared = purpose == draw::phase_noise || purpose == draw::burst_start;
    return { uint32_t(d_seed),
             uint32_t(d_seed >> 32),
             uint32_t(purpose),
             shared ? 0 : d_antenna };
}

double sample_channel::amplitude(double db) const
{
    return std::sqrt(d_signal_power) * std::pow(10, db / 20);
}

void sample_channel::make_carrier()
{
    d_carrier.assign(block, 0);
    add_tone(d_carrier, 1, d_impairments.frequency_offset, d_position);
    if (d_impairments.phase_noise == 0)
        return;
    random_gaussians(key(draw::phase_noise), d_position, block, d_random.data());
    d_phase_error = std::remainder(d_phase_error, 2 * M_PI);
    for (size_t n = 0; n < block; n++) {
        d_phase_error += M_SQRT2 * d_impairments.phase_noise * d_random[n].real();
        d_carrier[n] = times(d_carrier[n], std::polar(1.f, float(d_phase_error)));
    }
}

void sample_channel::make_disturbance()
{
    const auto phase = [this](draw purpose, size_t index) {
        cfloat random;
        random_gaussians(key(purpose), index, 1, &random);
        return double(std::arg(random));
    };
    d_disturbance.assign(block, 0);
    if (d_snr_db) {
        random_gaussians(key(draw::noise), d_position, block, d_disturbance.data());
        const float scale = amplitude(-*d_snr_db);
        for (auto& x : d_disturbance)
            x *= scale;
    }
    for (size_t i = 0; i < d_impairments.tones.size(); i++) {
        const auto [frequency, db] = d_impairments.tones[i];
        add_tone(d_disturbance,
                 std::polar(amplitude(db), phase(draw::phases, i)),
                 frequency,
                 d_position);
    }
    if (d_impairments.burst_db) {
        random_gaussians(key(draw::bursts), d_position, block, d_random.data());
        const float scale = amplitude(*d_impairments.burst_db);
        const int64_t period = d_impairments.burst_period;
        const uint64_t start = period * (1 + phase(draw::burst_start, 0) / (2 * M_PI));
        int64_t elapsed = (d_position + start) % period;
        for (size_t n = 0; n < block;
             n++, elapsed = elapsed + 1 < period ? elapsed + 1 : 0)
            if (elapsed < d_impairments.burst_length)
                d_disturbance[n] += scale * d_random[n];
    }
}

void sample_channel::digitise(samples& signal) const
{
    add_image(signal, d_impairments.image_db);
    if (d_impairments.dc_db) {
        const cfloat dc(std::polar(amplitude(*d_impairments.dc_db), 1.));
        for (auto& x : signal)
            x += dc;
    }
    if (d_impairments.inverted)
        for (auto& x : signal)
            x = { x.imag(), x.real() };
    if (d_impairments.bits) {
        const float steps = 1 << (*d_impairments.bits - 1);
        const auto round = [steps](float x) {
            return std::clamp(std::rint(x * steps), -steps, steps - 1) / steps;
        };
        for (auto& x : signal)
            x = { round(x.real()), round(x.imag()) };
    }
    const float level = std::pow(10, d_impairments.level_db / 20);
    for (auto& x : signal)
        x *= level;
}

void sample_channel::process(const cfloat* in, size_t count, samples& out)
{
    constexpr size_t slice = 4096; // stays in the cache through all the steps
    for (size_t first = 0; first < count; first += slice) {
        d_signal.assign(in + first, in + std::min(count, first + slice));
        add_image(d_signal, d_impairments.tx_image_db);
        d_multipath.process(d_signal);
        d_resampler.process(d_signal);
        for (size_t done = 0; done < d_signal.size();) {
            const size_t used = d_position % block;
            if (used == 0) {
                make_carrier();
                make_disturbance();
            }
            const size_t run = std::min(block - used, d_signal.size() - done);
            for (size_t n = 0; n < run; n++)
                d_signal[done + n] = times(d_signal[done + n], d_carrier[used + n]) +
                                     d_disturbance[used + n];
            done += run;
            d_position += run;
        }
        digitise(d_signal);
        out.insert(out.end(), d_signal.begin(), d_signal.end());
    }
}

} // namespace gr::scma::kernel
