// SPDX-License-Identifier: GPL-3.0-or-later
// The polar link and the downlink without Python, for the sanitizers.
#include "random_signals.h"
#include <gnuradio/scma/kernel/downlink_receiver.h>
#include <gnuradio/scma/kernel/downlink_transmitter.h>
#include <gnuradio/scma/kernel/polar_link.h>
#include <gnuradio/scma/polar_decoder.h>
#include <gnuradio/scma/polar_encoder.h>
#include <boost/test/unit_test.hpp>

using namespace gr::scma::kernel;
using namespace testing;

BOOST_AUTO_TEST_CASE(polar_frames_survive_noise_and_a_ruined_neighbour)
{
    for (const auto method :
         { polar_receiver::best, polar_receiver::jidd, polar_receiver::separate }) {
        for (const int size : { 4, 8 }) {
            polar_link link(random_codebook(four_by_six, 4, size), 128, 40, 16, method);
            const size_t frames = 3, frame_bits = 6 * link.k(),
                         frame_samples = 4 * link.codewords();
            const auto sent = random_bytes(frames * frame_bits, 2, 1);
            std::vector<cfloat> y(frames * frame_samples);
            link.encode(sent.data(), frames, y.data());
            const float noise_var = 0.005;
            add_noise(y, noise_var, 2);
            std::copy_n(
                gaussian(frame_samples, 1.5, 3).begin(), frame_samples, y.begin());
            y[1] = y[frame_samples] = NAN;

            std::vector<uint8_t> bits(sent.size()), passed(frames * 6);
            link.decode({ y.data(), nullptr, gains::none, &noise_var },
                        frames,
                        bits.data(),
                        passed.data());
            BOOST_CHECK(std::equal(
                bits.begin() + frame_bits, bits.end(), sent.begin() + frame_bits));
            for (size_t block = 0; block < passed.size(); block++)
                BOOST_CHECK_EQUAL(passed[block], block >= 6);
        }
    }
}

BOOST_AUTO_TEST_CASE(the_polar_blocks_keep_their_own_classes)
{
    const auto cb = layered_codebook();
    gr::scma::polar_decoder_options options;
    options.users = { 4 };
    const gr::scma::polar_decoder::sptr decoder =
        gr::scma::polar_decoder::make(cb, 0.1, options);
    BOOST_CHECK(decoder->users() == options.users);
    BOOST_CHECK_EQUAL(decoder->iterations(), polar_link::default_iterations);
    BOOST_CHECK_EQUAL(gr::scma::polar_encoder::make(cb, 3)->user(), 3);
}

BOOST_AUTO_TEST_CASE(ldpc_users_of_different_rates_reach_three_antennas)
{
    const std::vector<int> sizes = { 12, 40, 100, 130, 150, 40 };
    for (const auto method : { algorithm::fast, algorithm::ep }) {
        coded_link link(layered_codebook(), { "ldpc", 301, sizes, 0, "best", method });
        auto sent = random_bytes(6 * link.k(), 2, 1);
        for (int user = 0; user < 6; user++)
            std::fill_n(&sent[user * link.k()] + sizes[user], link.k() - sizes[user], 0);
        std::vector<uint8_t> labels(6 * link.codewords()), bits(sent.size());
        link.symbols(sent.data(), 1, labels.data());
        const auto h = gaussian(link.codewords() * 3 * 6 * 4, 1, 2);
        std::vector<cfloat> y(link.codewords() * 3 * 4);
        for (size_t i = 0; i < h.size(); i++)
            y[i / 24 * 4 + i % 4] +=
                h[i] *
                link.cb()->samples(i / 4 % 6, labels[i / 72 * 6 + i / 4 % 6])[i % 4];
        const float noise_var = 0.01;
        add_noise(y, noise_var, 3);
        link.decode({ y.data(), h.data(), gains::uplink, &noise_var, noise::constant, 3 },
                    1,
                    bits.data(),
                    nullptr);
        BOOST_CHECK(bits == sent);
    }
}

BOOST_AUTO_TEST_CASE(downlink_delivers_every_packet_however_the_samples_are_cut)
{
    const auto cb = layered_codebook();
    std::mt19937 rng(1);
    for (const int fft_size : { 64, 128, 1024 }) {
        downlink_transmitter transmitter(cb, fft_size);
        std::vector<packet> sent;
        std::vector<cfloat> samples(777);
        uint32_t frame = 0;
        for (const auto code :
             { coding::none, coding::polar_1_3, coding::polar_1_2, coding::polar_3_4 }) {
            const std::vector<packet> packets = {
                { 0, frame, {} },
                { 3, frame, random_bytes(rng() % 300, 256, frame) },
                { 5, frame, random_bytes(frame == 0 ? packet::max_size : 1, 256, 9) }
            };
            transmitter.modulate(packets, code, samples);
            sent.insert(sent.end(), packets.begin(), packets.end());
            frame++;
        }
        add_noise(samples, 1e-4, 2);
        samples[100] = NAN;

        downlink_receiver receiver(cb, {}, fft_size);
        std::vector<received_packet> received;
        const auto keep = [&](const std::vector<received_packet>& more) {
            received.insert(received.end(), more.begin(), more.end());
        };
        for (size_t first = 0; first < samples.size();) {
            // A copy of its own lets the sanitizer see a read past the end.
            const size_t count = std::min<size_t>(rng() % 3000, samples.size() - first);
            const std::vector<cfloat> piece(samples.begin() + first,
                                            samples.begin() + first + count);
            keep(receiver.receive(piece.data(), count));
            first += count;
        }
        keep(receiver.flush());

        // Only each user's own packets keep their order.
        std::sort(received.begin(), received.end(), [](const auto& a, const auto& b) {
            return std::pair(a.offset, a.user) < std::pair(b.offset, b.user);
        });
        BOOST_REQUIRE_EQUAL(received.size(), sent.size());
        for (size_t i = 0; i < sent.size(); i++) {
            BOOST_CHECK_EQUAL(received[i].user, sent[i].user);
            BOOST_CHECK(received[i].bytes == sent[i].bytes);
        }
    }
}
