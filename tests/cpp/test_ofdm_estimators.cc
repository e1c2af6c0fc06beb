// SPDX-License-Identifier: GPL-3.0-or-later
// Each estimator of the OFDM receiver alone, over the range that its header states.
#include "kernel/ofdm/acquirer.h"
#include "kernel/ofdm/estimator.h"
#include "kernel/ofdm/header.h"
#include "kernel/ofdm/tracker.h"
#include "ofdm_signals.h"
#include <boost/test/unit_test.hpp>

using namespace testing;

namespace {

std::deque<candidate> candidates_in(const std::vector<cfloat>& samples)
{
    std::deque<candidate> found;
    synchroniser(layout).scan(stream_of(samples), found);
    return found;
}

} // namespace

BOOST_AUTO_TEST_CASE(synchroniser_finds_preambles_at_any_offset_down_to_minus_4_db)
{
    int hits = 0;
    for (int trial = 0; trial < 40; trial++) {
        const double frequency = (trial - 20) / 41.;
        for (const auto& found : candidates_in(noisy_frame(frequency, 2.5, trial))) {
            const double error =
                found.phase_step - two_pi * frequency * layout.symbol_len();
            hits += std::abs(found.start - frame_start) < layout.symbol_len() / 2 &&
                    std::abs(std::remainder(error, two_pi)) < 0.5;
        }
    }
    BOOST_CHECK_GE(hits, 37);
}

BOOST_AUTO_TEST_CASE(synchroniser_sees_through_dc_and_takes_no_tone_for_a_preamble)
{
    auto samples = noisy_frame(0.01, 0.1, 1);
    for (auto& sample : samples)
        sample += 70; // 37 dB
    const auto found = candidates_in(samples);
    BOOST_CHECK(std::any_of(found.begin(), found.end(), [](const candidate& each) {
        return std::abs(each.start - frame_start) < layout.symbol_len() / 4;
    }));
    for (size_t n = 0; n < samples.size(); n++)
        samples[n] = phasor(0.11 * n);
    for (const auto& each : candidates_in(samples))
        BOOST_CHECK_LT(each.start, layout.symbol_len()); // where the tone sets in
}

BOOST_AUTO_TEST_CASE(acquirer_finds_offset_timing_dc_and_noise_over_its_range)
{
    for (int step = -4; step <= 4; step++) {
        const double frequency = 0.24 * step * acquirer::max_frequency;
        auto samples = noisy_frame(frequency, 0.01, step + 4);
        for (auto& sample : samples)
            sample += cfloat(3, -1);
        const auto stream = stream_of(samples);
        acquirer head(layout, stream);
        const float phase_step =
            std::remainder(two_pi * frequency * layout.symbol_len() + 0.1, two_pi);
        BOOST_REQUIRE(head.confirm({ frame_start + 9 * step, phase_step }));
        const auto bytes = head.read_header();
        header fields;
        BOOST_REQUIRE(parse_header(bytes, fields) == verdict::good);
        const auto& found = head.refine(bytes);
        BOOST_CHECK_SMALL(found.tuned.frequency - frequency, 1e-5);
        BOOST_CHECK_SMALL(found.tuned.origin + found.first.arrival - frame_start, 0.2);
        BOOST_CHECK_SMALL(std::abs(found.tuned.dc - cfloat(3, -1)), 0.03f);
        BOOST_CHECK_CLOSE(found.noise_var, 0.0075, 20);
    }
}

BOOST_AUTO_TEST_CASE(delay_profile_centres_paths_down_to_30_db_and_up_to_the_prefix)
{
    delay_profile profile(layout);
    for (const int first : { -30, 0, 11 }) {
        for (const int span : { 6, 13, 24 }) {
            for (const float echo : { 0.032f, 1.f }) {
                const auto gains = gains_of({ { first, echo }, { first + span, 1 } });
                BOOST_CHECK_GT(profile.concentration(gains.data()), 0.8);
                const auto paths = profile.locate(gains.data());
                BOOST_CHECK_SMALL(paths.middle - first - span / 2., 0.6);
                BOOST_CHECK_LE(std::abs(paths.span - span), 1);
            }
        }
    }
    BOOST_CHECK_LT(profile.concentration(gaussian(layout.carriers(), 1, 1).data()), 0.4);
}

BOOST_AUTO_TEST_CASE(frequency_smoother_keeps_any_path_in_the_prefix_and_drops_noise)
{
    for (double delay = -12; delay <= 12; delay += 1.5) {
        for (const float noise_var : { 1e-3f, 0.3f }) {
            frequency_smoother smoother(layout);
            const auto truth = gains_of({ { delay, 1 } });
            float error = 0;
            for (int call = 0; call < 12; call++) {
                auto gains = truth;
                add_noise(gains, noise_var, call);
                smoother.smooth(gains.data(), noise_var);
                error += mean_square_error(gains.data(), truth) / 12;
            }
            BOOST_CHECK_LT(error, (delay == 0 ? 0.1 : 0.42) * noise_var);
        }
    }
}

BOOST_AUTO_TEST_CASE(time_filter_passes_its_band_and_reports_its_noise)
{
    constexpr int reach = time_filter::reach;
    time_filter filter(head_symbols);
    const auto& weights = filter.design(2 * reach, reach, 1e-4);
    float squares = 0;
    for (int phase = 0; phase < grid::pilot_spacing; phase++) {
        for (const double share : { 0., 0.5, 0.9 }) {
            cfloat response = 0;
            for (int t = phase; t < 2 * reach; t += grid::pilot_spacing)
                response += weights.pilots[t] *
                            phasor(share * time_filter::bandwidth * (t - reach));
            BOOST_CHECK_SMALL(std::abs(response - 1.f), 0.01f);
        }
    }
    for (const float weight : weights.pilots)
        squares += weight * weight / grid::pilot_spacing;
    BOOST_CHECK_CLOSE(weights.noise_gain, squares, 0.1);
    BOOST_CHECK_LT(weights.noise_gain, 0.4);
}

BOOST_AUTO_TEST_CASE(phase_smoother_beats_both_the_measurement_and_doing_nothing)
{
    constexpr int count = 800, run = phase_smoother::max_symbols;
    const std::vector<float> variances(run, 1e-3);
    for (const float variance : { 0.f, 1e-3f, 0.05f }) {
        phase_smoother smoother;
        const auto random = gaussian(count, 2, 1);
        float phase = 0, error = 0, truth[run], phases[run];
        for (int first = 0; first < count; first += run) {
            for (int i = 0; i < run; i++) {
                phase = 0.85f * phase +
                        std::sqrt(0.28f * variance) * random[first + i].real();
                truth[i] = phase;
                phases[i] = phase + std::sqrt(variances[i]) * random[first + i].imag();
            }
            smoother.smooth(phases, variances.data(), run);
            for (int i = 0; i < run; i++)
                error += std::pow(phases[i] - truth[i], 2.f) / count;
        }
        BOOST_CHECK_LT(error, std::min(1e-3, 0.5 * variance + 1e-4));
    }
}

BOOST_AUTO_TEST_CASE(estimator_follows_doppler_and_measures_the_noise)
{
    constexpr int symbols = 160;
    for (const double doppler : { 0., 0.002, 0.005 }) {
        for (const float noise_var : { 1e-3f, 1.f }) {
            const auto truth = [&](double t) {
                return gains_of({ { -9, 0.8f * phasor(doppler * t) },
                                  { 9, 0.6f * phasor(-doppler * t) } });
            };
            estimator channel(layout, head_symbols);
            auto head = truth(head_symbols / 2);
            add_noise(head, noise_var / head_symbols, 0);
            channel.start(head, noise_var);
            float error = 0, measured = 0;
            for (int t = head_symbols; t < head_symbols + symbols; t++) {
                auto cells = truth(t);
                add_noise(cells, noise_var, t);
                std::copy(cells.begin(), cells.end(), channel.add_symbol());
                if (t + 1 == head_symbols + symbols)
                    channel.finish();
                while (channel.next_run()) {
                    for (int i = 0; i < channel.symbols(); i++) {
                        error += mean_square_error(channel.gains(i),
                                                   truth(channel.first_symbol() + i));
                        measured += channel.noise_var();
                    }
                }
            }
            BOOST_CHECK_LT(error / symbols, (noise_var < 1 ? 0.3 : 0.08) * noise_var);
            BOOST_CHECK_CLOSE(measured / symbols, noise_var, 15);
        }
    }
}

BOOST_AUTO_TEST_CASE(drift_is_measured_up_to_half_a_radian_at_the_edge)
{
    for (const double delay : { -0.2, 0., 0.1 }) {
        for (const double cycles : { -0.45, 0., 0.2 }) {
            const auto earlier = gains_of({ { 3, 1 } });
            const auto later = gains_of({ { 3 + delay, phasor(cycles) } });
            const drift moved = measure_drift(layout, earlier.data(), later.data());
            BOOST_CHECK_SMALL(moved.phase - two_pi * cycles, 0.01);
            BOOST_CHECK_SMALL(moved.delay - delay, 0.01);
        }
    }
}

BOOST_AUTO_TEST_CASE(tracker_settles_on_both_oscillators_despite_its_delay)
{
    constexpr double frequency = 3e-5;
    for (const double clock_offset : { -140e-6, 0., 40e-6 }) {
        tracker loops(layout);
        loops.start({}, 0);
        std::vector<std::vector<cfloat>> seen;
        for (int t = 0; t < 1200; t++, loops.advance()) {
            if (t % 8)
                continue;
            const double samples = t * layout.symbol_len();
            seen.push_back(gains_of(
                { { samples * (1 + clock_offset) - loops.next().arrival,
                    phasor(frequency * samples - loops.next().phase / two_pi) } }));
            if (seen.size() > 5)
                loops.update(seen.end()[-6].data(), seen.end()[-5].data(), 8);
        }
        BOOST_CHECK_SMALL(loops.frequency() - frequency, 1e-6);
        BOOST_CHECK_SMALL(loops.clock_offset() - clock_offset, 3e-6);
    }
}
