// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ofdm/link_adapter.h"
#include "kernel/ofdm/packet_queues.h"
#include <gnuradio/scma/kernel/downlink_transmitter.h>
#include <functional>

namespace gr::scma {

//! Decides what downlink_tx's next frame carries, and on which link. For any thread.
class frame_source
{
public:
    //! Gives up to `most` bytes of a user's stream.
    using stream_reader = std::function<std::vector<uint8_t>(int user, size_t most)>;

    struct summary {
        uint64_t frames = 0, test_frames = 0, reports = 0;
        std::optional<kernel::coding> code; //!< of the latest frame, as are the next two
        std::string plan_name;
        std::vector<double> bits_per_resource;
        std::vector<double> planned_snr_db; //!< empty unless it adapts
    };

    frame_source(kernel::downlink_transmitter& transmitter,
                 kernel::ofdm::packet_queues& queues,
                 int users)
        : d_transmitter(transmitter), d_queues(queues), d_users(users)
    {
    }

    void use(kernel::coding code);
    void use(const kernel::link_plan& plan);
    void adapt(double margin_db, double stale_seconds);
    //! \throws std::invalid_argument
    void add_report(const kernel::ofdm::snr_report& report);
    void forget_reports();
    void ask_for_test(int64_t frames);

    /*!
     * \brief Appends a frame, if there is anything to send. For one thread.
     * \param streaming the users whose streams have bytes
     */
    bool append_frame(kernel::user_set streaming,
                      const stream_reader& read,
                      std::vector<std::complex<float>>& samples);

    summary latest() const;

private:
    //! Empty if there is nothing to send.
    std::optional<kernel::coding> prepare(kernel::user_set busy);

    kernel::downlink_transmitter& d_transmitter;
    kernel::ofdm::packet_queues& d_queues;
    const int d_users;

    mutable std::mutex d_mutex;
    kernel::coding d_code = kernel::coding::none;
    std::optional<kernel::link_plan> d_plan;
    std::optional<kernel::ofdm::link_adapter> d_adapter;
    int64_t d_tests_left = 0;
    summary d_summary;
};

} // namespace gr::scma
