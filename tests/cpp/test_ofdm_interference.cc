// SPDX-License-Identifier: GPL-3.0-or-later
// Each of the receiver's defences alone, over the range that its header states.
#include "kernel/ofdm/combiner.h"
#include "kernel/ofdm/fields.h"
#include "kernel/ofdm/header_code.h"
#include "kernel/ofdm/image_fit.h"
#include "kernel/ofdm/tone_canceller.h"
#include "ofdm_signals.h"
#include <gnuradio/scma/kernel/downlink_receiver.h>
#include <boost/test/unit_test.hpp>

using namespace testing;

namespace {

std::vector<cfloat> without_tones(std::vector<cfloat> samples, size_t piece)
{
    tone_canceller canceller(layout);
    sample_buffer stream(samples.size());
    for (size_t first = 0; first < samples.size(); first += piece) {
        stream.append(&samples[first], std::min(piece, samples.size() - first));
        canceller.clean(stream);
    }
    std::copy_n(stream.at(0, samples.size()), samples.size(), samples.begin());
    return samples;
}

} // namespace

BOOST_AUTO_TEST_CASE(tone_finder_measures_a_tone_at_any_frequency_and_none_in_noise)
{
    tone_finder finder(1024);
    for (const double frequency : { -0.5, -0.3003, -1e-4, 0., 0.25, 0.4999 }) {
        auto samples = gaussian(1024, 0.1, 1);
        BOOST_CHECK(!finder.strongest(samples.data()));
        for (int n = 0; n < 1024; n++)
            samples[n] += phasor(0.2 + frequency * n);
        const auto found = finder.strongest(samples.data());
        BOOST_REQUIRE(found);
        BOOST_CHECK_SMALL(std::remainder(found->frequency - frequency, 1), 3e-5);
        BOOST_CHECK_SMALL(std::abs(cfloat(found->amplitude) - phasor(0.2)), 0.1f);
    }
}

BOOST_AUTO_TEST_CASE(tone_canceller_leaves_little_however_the_samples_are_cut)
{
    const auto signal = gaussian(20000, 1, 1);
    for (const double frequency : { 0.5, -0.41, 3e-4, 0.1234 }) {
        for (const float amplitude : { 0.3f, 3.f, 100.f }) {
            auto samples = signal;
            for (size_t n = 0; n < samples.size(); n++)
                samples[n] += amplitude * phasor(frequency * n);
            const auto cleaned = without_tones(samples, 8000);
            BOOST_CHECK_LT(mean_square_error(cleaned.data(), signal), 0.02);
            BOOST_CHECK(without_tones(samples, 77) == cleaned);
        }
    }
}

BOOST_AUTO_TEST_CASE(tone_canceller_leaves_dc_and_lets_go_of_a_tone_that_ends)
{
    auto signal = gaussian(20000, 1, 2);
    for (auto& sample : signal)
        sample += 5;
    BOOST_CHECK(without_tones(signal, 8000) == signal);
    auto samples = signal;
    for (int n = 0; n < 9000; n++)
        samples[n] += 3.f * phasor(0.2 * n);
    const auto cleaned = without_tones(samples, 8000);
    BOOST_CHECK(
        std::equal(signal.begin() + 12000, signal.end(), cleaned.begin() + 12000));
}

BOOST_AUTO_TEST_CASE(a_tone_that_ends_during_a_search_leaves_no_ghosts)
{
    const auto noise = gaussian(12000, 1e-3, 3);
    for (int end = 1500; end < 4096; end += 250) {
        auto samples = noise;
        for (int n = 1100; n < end; n++)
            samples[n] += 3.f * phasor(0.2 * n);
        const std::vector<cfloat> later(noise.begin() + 6000, noise.end());
        BOOST_CHECK_LT(mean_square_error(&without_tones(samples, 8000)[6000], later),
                       1e-4);
    }
}

BOOST_AUTO_TEST_CASE(noise_estimator_tells_a_jammed_carrier_from_a_burst)
{
    const int carriers = layout.carriers(), jammed = 40, burst = 3;
    for (const float excess : { 10.f, 1e4f }) {
        noise_estimator noise(layout);
        noise.start(std::vector<float>(carriers, 0.2), 5);
        for (int run = 0; run < 40; run++) {
            std::vector<float> residuals;
            for (const cfloat value : gaussian(carriers, 0.1, run))
                residuals.push_back(std::norm(value));
            residuals[jammed] *= excess;
            for (int c = grid::first_pilot(burst); c < carriers && run == 39; c += 8)
                residuals[c] *= excess;
            noise.update(residuals.data(), 8 * run, 8);
        }
        BOOST_CHECK_CLOSE(noise.usual(), 0.1, 15);
        BOOST_CHECK_SMALL(std::log2(noise.carrier_excess()[jammed] / excess), 1.f);
        BOOST_CHECK_EQUAL(
            std::count(noise.carrier_excess(), noise.carrier_excess() + carriers, 1.f),
            carriers - 1);
        for (int i = 0; i < 8; i++)
            BOOST_CHECK_CLOSE(noise.symbol_excess(i), i == burst ? excess : 1, 90);
    }
}

BOOST_AUTO_TEST_CASE(images_are_fitted_only_where_there_are_some)
{
    constexpr int count = 672;
    const auto of_receiver = gaussian(count, 1, 1), of_sender = gaussian(count, 1, 2);
    for (const cfloat receiver : { cfloat(0), cfloat(0, 0.01), cfloat(0.17) }) {
        for (const cfloat sender : { cfloat(0), cfloat(-0.04, 0.04) }) {
            auto cells = gaussian(count, 1e-3, 3);
            for (int i = 0; i < count; i++)
                cells[i] += receiver * of_receiver[i] + sender * of_sender[i];
            const images fit = likeliest_images(
                cells.data(), of_receiver.data(), of_sender.data(), count, 1e-3);
            BOOST_CHECK_LE(std::abs(fit.receiver - receiver),
                           receiver == 0.f ? 0 : 0.004);
            BOOST_CHECK_LE(std::abs(fit.sender - sender), sender == 0.f ? 0 : 0.004);
        }
    }
}

BOOST_AUTO_TEST_CASE(the_list_decoder_reads_headers_at_an_eb_n0_of_2_db)
{
    header_code code(layout, grid::preamble_symbols, 15);
    int right = 0;
    for (unsigned seed = 0; seed < 100; seed++) {
        auto bytes = random_bytes(11, 256, seed);
        append_crc(bytes);
        std::vector<cfloat> cells(code.symbols() * layout.carriers());
        code.encode(bytes, cells.data());
        add_noise(cells, 1.77, seed);
        right += code.decode(cells.data()) == bytes;
    }
    BOOST_CHECK_GE(right, 99); // one path alone loses about a tenth
}

BOOST_AUTO_TEST_CASE(the_combiner_adds_the_antennas_snrs)
{
    const int count = layout.carriers();
    const auto sent = gaussian(count, 1, 0);
    const std::vector<cfloat> gains[] = { gaussian(count, 1, 1), gaussian(count, 1, 2) };
    const std::vector<float> noise[] = { std::vector(count, 0.1f),
                                         std::vector(count, 3.f) };
    std::vector<cfloat> cells[2];
    std::vector<symbol_run> runs;
    for (int a = 0; a < 2; a++) {
        for (int c = 0; c < count; c++)
            cells[a].push_back(gains[a][c] * sent[c]);
        runs.push_back({ 7, 1, cells[a].data(), gains[a].data(), noise[a].data() });
    }
    combiner both(layout);
    const symbol_run run = both.combine(runs);
    for (int c = 0; c < count; c++) {
        BOOST_CHECK_SMALL(std::abs(run.cells[c] / run.gains[c] - sent[c]), 1e-5f);
        BOOST_CHECK_CLOSE(std::norm(run.gains[c]) / run.noise_vars[c],
                          std::norm(gains[0][c]) / 0.1f + std::norm(gains[1][c]) / 3,
                          0.01);
    }
}

BOOST_AUTO_TEST_CASE(the_number_of_antennas_may_change_between_frames)
{
    gr::scma::kernel::downlink_receiver receiver(layered_codebook());
    auto samples = noisy_frame(0.1, 1e-3, 1);
    samples.resize(samples.size() + 200);
    const std::vector<cfloat> broken(samples.size(), NAN);
    int64_t start = frame_start;
    for (const size_t count : { 2, 1, 8 }) {
        std::vector<const cfloat*> antennas(count, broken.data());
        antennas.back() = samples.data();
        const auto packets = receiver.receive(antennas, samples.size());
        BOOST_REQUIRE_EQUAL(packets.size(), 1);
        BOOST_CHECK_EQUAL(packets[0].offset, start);
        BOOST_CHECK_EQUAL(receiver.statistics().latest->antenna_snr_db.size(), count);
        start += samples.size();
    }
    for (const size_t count : { 0, 9 })
        BOOST_CHECK_THROW(receiver.receive(std::vector(count, broken.data()), 1),
                          std::invalid_argument);
}
