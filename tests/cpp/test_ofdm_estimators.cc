// SPDX-License-Identifier: GPL-3.0-or-later
// Each estimator of the OFDM receiver alone, over the range that its header states.
#include "kernel/ofdm/acquirer.h"
#include "kernel/ofdm/estimator.h"
#include "kernel/ofdm/header.h"
#include "kernel/ofdm/offset_meter.h"
#include "kernel/ofdm/tracker.h"
#include "ofdm_signals.h"
#include <boost/test/unit_test.hpp>

using namespace testing;

namespace {

std::deque<candidate> candidates_in(const std::vector<cfloat>& samples)
{
    std::deque<candidate> found;
    synchroniser(layout, 1).scan(stream_of(samples), found);
    return found;
}

drift drift_between(const std::vector<cfloat>& earlier, const std::vector<cfloat>& later)
{
    drift_meter meter(layout);
    meter.add(earlier.data(), later.data(), 1);
    return meter.result();
}

head_estimate head_with(std::vector<cfloat> gains, float noise_var)
{
    add_noise(gains, noise_var / head_symbols, 0);
    return { {},        0, gains, std::vector(gains.size(), noise_var), head_symbols - 2,
             noise_var, 1 };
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
    BOOST_CHECK_GE(hits, 38);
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
        const bool inverted = step % 2;
        for (auto& sample : samples)
            sample = (inverted ? std::conj(sample) : sample) + cfloat(3, -1);
        const auto stream = stream_of(samples);
        acquirer head(layout, stream);
        const float phase_step =
            (inverted ? -1 : 1) *
            std::remainder(two_pi * frequency * layout.symbol_len() + 0.1, two_pi);
        BOOST_REQUIRE(head.confirm({ frame_start + 9 * step, phase_step }, true));
        const auto bytes = head.read_header();
        header fields;
        BOOST_REQUIRE(bytes && parse_header(*bytes, fields) == verdict::good);
        const auto& at = head.refine(*bytes, 0);
        const auto& found = *head.estimate(0);
        BOOST_CHECK_EQUAL(at.inverted, inverted);
        BOOST_CHECK_SMALL(found.tuned.frequency - frequency, 1e-5);
        BOOST_CHECK_SMALL(found.tuned.origin + at.arrival - frame_start, 0.2);
        if (step != 0) // with no offset, DC lies on no carrier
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
                profile.add(gains.data(), 1);
                const auto paths = profile.locate();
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
    constexpr int spacing = grid::pilot_spacing, instant = 203;
    time_filter filter(head_symbols);
    for (const double rms : { 0.0005, 0.004, 0.023 }) {
        const auto& weights = filter.design(instant, time_filter::reach, 1e-4, rms);
        float squares = 0;
        for (int phase = 0; phase < spacing; phase++) {
            cfloat response = 0; // at the edge of Jakes's spectrum
            int t = (instant / spacing + weights.first_row) * spacing + phase;
            for (const auto& row : weights.rows) {
                const float weight = row[2 * grid::first_pilot(head_symbols + phase)];
                response += weight * phasor(M_SQRT2 * rms * (t - instant));
                squares += weight * weight / spacing;
                t += spacing;
            }
            BOOST_CHECK_SMALL(std::abs(response - 1.f), 0.01f);
        }
        BOOST_CHECK_CLOSE(weights.noise_gain, squares, 0.1);
        BOOST_CHECK_LT(weights.noise_gain, std::min(1., 0.2 + 70 * rms));
    }
}

BOOST_AUTO_TEST_CASE(doppler_meter_reads_the_rms_frequency)
{
    const std::vector<float> excess(layout.carriers(), 1);
    for (const double rms : { 0., 0.001, 0.004, 0.012, 0.028 }) {
        for (const float noise_var : { 0.003f, 1.f }) {
            pilot_history pilots(layout);
            doppler_meter meter(layout);
            for (int m = 0; m < 24; m++) {
                auto row = gains_of({ { 0, 0.707f * phasor(8 * rms * m) },
                                      { 8, 0.707f * phasor(-8 * rms * m) } });
                add_noise(row, noise_var, m);
                std::copy(row.begin(), row.end(), pilots.row(m));
                meter.add_row(pilots, m, excess.data());
            }
            BOOST_CHECK_SMALL(meter.rms_frequency(noise_var) - rms,
                              0.3 * rms + 0.002 * std::sqrt(noise_var));
            BOOST_CHECK_CLOSE(meter.power(noise_var), 1, 12);
        }
    }
}

BOOST_AUTO_TEST_CASE(offset_meter_reads_up_to_half_a_cycle_and_ignores_noise)
{
    for (const double cycles : { -0.45, -0.06, 0., 0.2 }) {
        offset_meter meter(layout, 1);
        const auto head = head_with(gains_of({ { 5, 1 } }), 1);
        for (int t = 0; t < 32; t++) {
            auto cells = gains_of({ { 5, phasor(cycles * t) } });
            add_noise(cells, 1, t + 1);
            meter.add(0, t, cells.data(), head);
        }
        BOOST_CHECK_EQUAL(meter.phase_step().has_value(), cycles != 0);
        BOOST_CHECK_SMALL(meter.phase_step().value_or(0) - two_pi * cycles, 0.06);
    }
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
    for (const double doppler : { 0., 0.002, 0.005, 0.03 }) {
        for (const float noise_var : { 1e-3f, 1.f }) {
            const auto truth = [&](double t) {
                return gains_of({ { -9, 0.8f * phasor(doppler * t) },
                                  { 9, 0.6f * phasor(-doppler * t) } });
            };
            estimator channel(layout, head_symbols);
            channel.start(head_with(truth(head_symbols / 2), noise_var));
            float error = 0, measured = 0;
            for (int t = head_symbols; t < head_symbols + symbols; t++) {
                auto cells = truth(t);
                add_noise(cells, noise_var, t);
                std::copy(cells.begin(), cells.end(), channel.next_cells());
                channel.add_symbol();
                if (t + 1 == head_symbols + symbols)
                    channel.finish();
                while (channel.next_run()) {
                    const symbol_run run = channel.run();
                    for (int i = 0; i < run.symbols; i++) {
                        error += mean_square_error(run.gains + i * layout.carriers(),
                                                   truth(run.first_symbol + i));
                        measured += channel.noise_var();
                    }
                }
            }
            // At the frame's end a fast channel must be extrapolated.
            const double slow = noise_var < 1 ? 0.3 : 0.08;
            BOOST_CHECK_LT(error / symbols,
                           doppler < 0.01 ? slow * noise_var : 0.01 + 0.3 * noise_var);
            if (doppler < 0.01)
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
            const drift moved = drift_between(earlier, later);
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
                loops.update(drift_between(seen.end()[-6], seen.end()[-5]), 8);
        }
        BOOST_CHECK_SMALL(loops.frequency() - frequency, 1e-6);
        BOOST_CHECK_SMALL(loops.clock_offset() - clock_offset, 3e-6);
    }
}
