// SPDX-License-Identifier: GPL-3.0-or-later
// How the receiver shares its work among threads.
#include "kernel/ofdm/worker_pool.h"
#include "ofdm_signals.h"
#include <gnuradio/scma/kernel/downlink_receiver.h>
#include <boost/test/unit_test.hpp>

using namespace testing;
using namespace gr::scma::kernel;

namespace {

//! Frames in which each user gets so many packets of 100 bytes.
std::vector<cfloat> frames_of(int frames, int packets, float noise_var)
{
    downlink_transmitter transmitter(layered_codebook());
    std::vector<cfloat> samples(frame_start);
    for (int frame = 0; frame < frames; frame++) {
        std::vector<packet> sent;
        for (int i = 0; i < packets; i++)
            for (int user = 0; user < 6; user++)
                sent.push_back({ user,
                                 uint32_t(frame * packets + i),
                                 std::vector<uint8_t>(100, i) });
        transmitter.modulate(sent, coding_named("polar", 0.5), samples);
    }
    add_noise(samples, noise_var, 1);
    return samples;
}

} // namespace

BOOST_AUTO_TEST_CASE(two_jobs_run_side_by_side)
{
    worker_pool pool(2);
    std::promise<int> offered, own;
    auto of_offered = offered.get_future(), of_own = own.get_future();
    const auto meet = [](std::promise<int>& mine, std::future<int>& other) {
        return worker_pool::job([&](int thread) {
            mine.set_value(thread);
            other.wait();
        });
    };
    pool.side_by_side(meet(offered, of_own), meet(own, of_offered));
    BOOST_CHECK_EQUAL(of_own.get(), 0);
    BOOST_CHECK_EQUAL(of_offered.get(), 1);
}

BOOST_AUTO_TEST_CASE(a_lone_owner_does_every_job_even_if_its_own_throws)
{
    worker_pool pool(1);
    bool done = false;
    BOOST_CHECK_THROW(
        pool.side_by_side(worker_pool::job([&](int) { done = true; }),
                          worker_pool::job([](int) { throw std::bad_alloc(); })),
        std::bad_alloc);
    BOOST_CHECK(done);
}

BOOST_AUTO_TEST_CASE(threads_deliver_packets_before_their_frame_ends)
{
    const auto samples = frames_of(1, 36, 1e-3);
    const auto delivered = [&](int threads) {
        downlink_receiver receiver(
            layered_codebook(), {}, 128, std::nullopt, 10, threads);
        size_t count = receiver.receive(samples.data(), samples.size() / 2).size();
        while (receiver.is_busy())
            count += receiver.receive(samples.data(), 0).size();
        return count;
    };
    BOOST_CHECK_GT(delivered(1), 6 * 12u);
    BOOST_CHECK_EQUAL(delivered(3), delivered(1));
}

BOOST_AUTO_TEST_CASE(the_front_end_never_runs_far_ahead_of_the_decoders)
{
    // Blocks that fail take many times as long as the front end.
    const auto samples = frames_of(100, 1, 0.3);
    downlink_receiver receiver(layered_codebook(), {}, 128, std::nullopt, 10, 2);
    int begun = 0, ended = 0, most_under_way = 0;
    downlink_receiver::probes probes;
    probes.channel = [&](const auto&) {
        most_under_way = std::max(most_under_way, ++begun - ended);
    };
    probes.section = [&](uint16_t, int user, const uint8_t*, size_t) {
        ended += user == 0;
    };
    receiver.set_probes(probes);
    receiver.receive(samples.data(), samples.size());
    receiver.flush();
    BOOST_CHECK_EQUAL(ended, 100);
    BOOST_CHECK_LT(most_under_way, 30);
}
