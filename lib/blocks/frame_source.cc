// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_source.h"
#include "kernel/user_set.h"

namespace gr::scma {

using namespace kernel;
using ofdm::link_adapter;

void frame_source::use(coding code)
{
    d_transmitter.check_coding(code);
    const std::lock_guard lock(d_mutex);
    d_code = code;
    d_adapter.reset();
}

void frame_source::use(const link_plan& plan)
{
    d_transmitter.check_plan(plan);
    const std::lock_guard lock(d_mutex);
    d_code = coding::planned;
    d_plan = plan;
    d_adapter.reset();
}

void frame_source::adapt(double margin_db, double stale_seconds)
{
    d_transmitter.check_coding(coding::planned);
    link_adapter adapter(d_users, margin_db, stale_seconds);
    const std::lock_guard lock(d_mutex);
    d_code = coding::planned;
    d_adapter = std::move(adapter);
}

void frame_source::add_report(const ofdm::snr_report& report)
{
    const std::lock_guard lock(d_mutex);
    if (d_adapter)
        d_adapter->add(report, link_adapter::clock::now());
    d_summary.reports++;
}

void frame_source::forget_reports()
{
    const std::lock_guard lock(d_mutex);
    if (d_adapter)
        d_adapter->forget_reports();
}

void frame_source::ask_for_test(int64_t frames)
{
    require_within<int64_t>("frames", frames, -1, int64_t(1) << 40);
    if (frames)
        d_transmitter.check_test();
    const std::lock_guard lock(d_mutex);
    d_tests_left = frames > 0 ? std::max<int64_t>(d_tests_left, 0) + frames : frames;
}

std::optional<coding> frame_source::prepare(user_set busy)
{
    const std::lock_guard lock(d_mutex);
    if (!busy && !d_tests_left)
        return std::nullopt;
    d_summary.frames++;
    if (!busy) {
        d_tests_left -= d_tests_left > 0;
        d_summary.test_frames++;
    }
    if (d_adapter)
        d_plan = d_adapter->plan(busy ? busy : everyone, link_adapter::clock::now());
    if (d_code == coding::planned) {
        d_transmitter.set_plan(*d_plan);
        d_summary.plan_name = d_plan->name();
    }
    d_summary.planned_snr_db =
        d_adapter ? d_adapter->planned_snr_db() : std::vector<double>();
    d_summary.code = d_code;
    d_summary.bits_per_resource = d_transmitter.rates(d_code);
    return d_code;
}

bool frame_source::append_frame(user_set streaming,
                                const stream_reader& read,
                                std::vector<std::complex<float>>& samples)
{
    const auto first_sizes = d_queues.first_sizes();
    user_set queued = 0;
    for (int user = 0; user < d_users; user++)
        queued |= user_set(first_sizes[user] > 0) << user;
    const auto code = prepare(queued | streaming);
    if (!code)
        return false;
    if (!(queued | streaming)) {
        d_transmitter.modulate_test(*code, samples);
        return true;
    }
    const auto rooms = d_transmitter.room(*code, first_sizes);
    for_each_user(streaming & ~queued, [&](int user) {
        d_queues.push_beyond_capacity(
            { user, 0, read(user, rooms[user] - packet::overhead) });
    });
    // Another thread may have slipped in a first packet that needs more room.
    const auto packets = d_queues.take(d_transmitter.room(*code, d_queues.first_sizes()));
    d_transmitter.modulate(packets, *code, samples);
    return true;
}

frame_source::summary frame_source::latest() const
{
    const std::lock_guard lock(d_mutex);
    return d_summary;
}

} // namespace gr::scma
