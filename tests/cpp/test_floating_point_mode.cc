// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detector/flush_denormals.h"
#include "random_signals.h"
#include <gnuradio/scma/kernel/downlink_receiver.h>
#include <gnuradio/scma/kernel/downlink_transmitter.h>
#include <boost/test/unit_test.hpp>

using namespace gr::scma::kernel;
using namespace testing;

namespace {

bool denormals_survive()
{
    volatile float least = std::numeric_limits<float>::min();
    volatile float half = least / 2;
    return half * 2 == least;
}

void run_link()
{
    const bool mode = denormals_survive();
    downlink_transmitter transmitter(layered_codebook());
    BOOST_CHECK_EQUAL(denormals_survive(), mode);
    downlink_receiver receiver(layered_codebook());
    BOOST_CHECK_EQUAL(denormals_survive(), mode);
    std::vector<cfloat> samples;
    transmitter.modulate({ { 0, 0, { 1, 2, 3 } } }, coding::none, samples);
    BOOST_CHECK_EQUAL(denormals_survive(), mode);
    receiver.receive(samples.data(), samples.size() - 20);
    BOOST_CHECK_EQUAL(denormals_survive(), mode);
    receiver.flush();
    BOOST_CHECK_EQUAL(denormals_survive(), mode);
    BOOST_CHECK_EQUAL(receiver.statistics().frames, 1);
}

} // namespace

BOOST_AUTO_TEST_CASE(the_downlink_leaves_either_mode_as_it_was)
{
    BOOST_REQUIRE(denormals_survive());
    run_link();
    const flush_denormals other_mode;
    run_link();
}
