// SPDX-License-Identifier: GPL-3.0-or-later
// Setters and codebook changes from other threads while a flowgraph runs, for the thread
// sanitizer.
#include "blocks/codebook_follower.h"
#include "random_signals.h"
#include <gnuradio/blocks/message_debug.h>
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/scma/downlink_rx.h>
#include <gnuradio/scma/downlink_tx.h>
#include <gnuradio/scma/mapper.h>
#include <gnuradio/scma/mpa_detector.h>
#include <gnuradio/scma/superimposer.h>
#include <gnuradio/top_block.h>
#include <boost/test/unit_test.hpp>
#include <atomic>
#include <thread>

using namespace gr::scma;
using namespace testing;

namespace {

//! Calls `step` with 0, 1, 2, ... on a thread of its own for as long as it lives.
class meddler
{
public:
    explicit meddler(std::function<void(int)> step)
        : d_thread([this, step] {
              for (int turn = 0; !d_stop; turn++) {
                  step(turn);
                  std::this_thread::sleep_for(std::chrono::milliseconds(2));
              }
          })
    {
    }
    ~meddler()
    {
        d_stop = true;
        d_thread.join();
    }

private:
    std::atomic<bool> d_stop = false;
    std::thread d_thread;
};

} // namespace

BOOST_AUTO_TEST_CASE(no_bit_is_lost_while_codebooks_and_settings_change)
{
    const codebook::sptr books[] = { random_codebook(four_by_six, 4, 4, 1),
                                     random_codebook(four_by_six, 4, 4, 2) };
    const auto graph = gr::make_top_block("stream");
    const auto sum = superimposer::make(books[0]);
    const auto detector = mpa_detector::make(books[0], 1e-6);
    std::vector<codebook_follower*> followers = { dynamic_cast<codebook_follower*>(
        detector.get()) };
    std::vector<gr::blocks::vector_sink_b::sptr> sinks;
    constexpr size_t bits = 200'000;
    for (int j = 0; j < 6; j++) {
        const auto map = mapper::make(books[0], j);
        followers.push_back(dynamic_cast<codebook_follower*>(map.get()));
        sinks.push_back(gr::blocks::vector_sink_b::make());
        graph->connect(
            gr::blocks::vector_source_b::make(random_bytes(bits, 2, j)), 0, map, 0);
        graph->connect(map, 0, sum, j);
        graph->connect(detector, j, sinks[j], 0);
    }
    graph->connect(sum, 0, detector, 0);

    graph->start(1000);
    {
        const meddler changer([&](int turn) {
            codebook_follower::change_together(followers, books[turn % 2]);
        });
        const meddler setter([&](int turn) {
            detector->set_noise_var(detector->codebook() == books[0] ? 1e-6 : 2e-6);
            detector->set_iterations(4 + turn % 5);
            detector->set_algorithm(static_cast<kernel::algorithm>(turn % 3));
        });
        graph->wait();
    }
    for (int j = 0; j < 6; j++)
        BOOST_CHECK(sinks[j]->data() == random_bytes(bits, 2, j));
}

BOOST_AUTO_TEST_CASE(no_packet_is_lost_while_the_downlink_is_retuned_and_watched)
{
    const auto cb = layered_codebook();
    const auto graph = gr::make_top_block("downlink");
    const auto tx = downlink_tx::make(cb, "none", 0.5, 128, std::nullopt, 14, 128, 2);
    const auto rx = downlink_rx::make(cb);
    const auto store = gr::blocks::message_debug::make();
    graph->connect(tx, 0, rx, 0);
    graph->msg_connect(rx, "pdus", store, "store");

    constexpr int packets = 60;
    graph->start();
    {
        const meddler setter([&](int turn) {
            tx->set_code(turn % 2 ? "polar" : "none");
            tx->set_backoff_db(14 + turn % 3);
            tx->statistics();
            rx->statistics();
        });
        const auto send_all = [&](int user) {
            for (int i = 0; i < packets; i++)
                tx->send(user, random_bytes(100, 256, i));
        };
        std::thread other(send_all, 4);
        send_all(1);
        other.join();
        tx->finish();
        graph->wait();
    }
    BOOST_CHECK_EQUAL(store->num_messages(), 2 * packets);
}
