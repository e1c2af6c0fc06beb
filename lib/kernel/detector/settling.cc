// SPDX-License-Identifier: GPL-3.0-or-later
// Flooding on which each codeword stops as soon as it has settled.
#include "kernel/detector/stage.h"
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detector/settling.cc"
#include <hwy/foreach_target.h>

#include "kernel/detector/codeword_batch-inl.h"
#include "kernel/detector/dense_resources-inl.h"
#include "kernel/detector/llr_writer-inl.h"
#include "kernel/detector/stop_rule-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {
namespace {

/*!
 * A batch would run as long as its slowest codeword, so once few of its lanes are left
 * they move to a batch of stragglers. A lane's arithmetic is the same wherever it runs.
 */
template <int Size>
class settling_stage : public stage
{
public:
    settling_stage(const graph& g, int iterations)
        : d_iterations(iterations),
          d_users(g),
          d_resources(g),
          d_stop_rule(g),
          d_writer(g),
          d_running(g),
          d_waiting(g),
          d_spare_messages(d_running.messages.size())
    {
    }

    void run(const observation& received,
             const float*,
             const codeword_list& todo,
             float* llr,
             codeword_list& passed_on) override
    {
        for (size_t first = 0; first < todo.size(); first += lanes) {
            const lane_set in_use = take_batch(todo, first, d_running.codewords);
            mask failed = no_lanes();
            const vec first_fit = d_resources.start(received,
                                                    d_running.codewords,
                                                    d_users,
                                                    d_running.messages.data(),
                                                    failed);
            d_running.beliefs.fill(splat(1));
            d_running.rounds[0] = splat(1);
            settle(in_use, first_fit, failed, llr, passed_on);
            while (d_waiting_count >= lanes - lanes / 8)
                resume_waiting(received, llr, passed_on);
        }
        while (d_waiting_count > 0)
            resume_waiting(received, llr, passed_on);
    }

private:
    struct batch {
        explicit batch(const graph& g)
            : messages(g.edges.size() * g.size), beliefs(g.users * g.size), rounds(1)
        {
        }
        vec_array messages;
        vec_array beliefs;
        vec_array rounds;
        uint32_t codewords[lanes] = {};
    };

    //! Runs the batch until each lane in use is stored, passed on or set to wait.
    void settle(
        lane_set in_use, vec first_fit, mask failed, float* llr, codeword_list& passed_on)
    {
        mask done = failed;
        lane_set left = in_use & ~bits_of(done);
        while (left != 0) {
            mask failed_now = no_lanes();
            const vec fit = d_resources.update(
                d_users, d_running.messages.data(), d_spare_messages.data(), failed_now);
            std::swap(d_running.messages, d_spare_messages);
            d_running.rounds[0] += splat(1);
            const mask settled = d_stop_rule.judge(
                d_users,
                d_running.messages.data(),
                d_stop_rule.allowed_change(d_running.rounds[0], first_fit),
                fit,
                done,
                d_running.beliefs.data(),
                failed_now);
            failed = hn::Or(failed, hn::AndNot(done, failed_now));
            done = hn::Or(hn::Or(done, failed),
                          hn::Or(settled, d_running.rounds[0] >= splat(d_iterations)));
            left = in_use & ~bits_of(done);
            if (worth_waiting(hwy::PopCount(left), hwy::PopCount(in_use)))
                break;
        }
        const lane_set lost = in_use & bits_of(failed);
        d_writer.store(
            d_running.beliefs.data(), d_running.codewords, in_use & ~left & ~lost, llr);
        append_lanes(d_running.codewords, lost, passed_on);
        while (left != 0)
            set_waiting(pop_lane(left));
    }

    //! Waiting costs a copy and a second filling of the tables.
    HWY_INLINE bool worth_waiting(size_t left, size_t in_use) const
    {
        return 4 * left <= lanes && 2 * in_use > lanes && d_waiting_count + left <= lanes;
    }

    void set_waiting(size_t lane)
    {
        for (const auto part : { &batch::messages, &batch::beliefs, &batch::rounds })
            copy_lane(&(d_running.*part).lane(0, lane),
                      &(d_waiting.*part).lane(0, d_waiting_count),
                      lanes,
                      (d_running.*part).size());
        d_waiting.codewords[d_waiting_count++] = d_running.codewords[lane];
    }

    void resume_waiting(const observation& received, float* llr, codeword_list& passed_on)
    {
        std::swap(d_running, d_waiting);
        const size_t count = std::exchange(d_waiting_count, 0);
        std::fill(d_running.codewords + count,
                  d_running.codewords + lanes,
                  d_running.codewords[0]);
        // Only the tables are wanted, but the fastest way to them yields first messages
        // too.
        mask unused = no_lanes();
        const vec first_fit = d_resources.start(
            received, d_running.codewords, d_users, d_spare_messages.data(), unused);
        settle(first_lanes(count), first_fit, no_lanes(), llr, passed_on);
    }

    int d_iterations;
    user_nodes<rough_probability, Size> d_users;
    dense_resources<rough_probability, Size> d_resources;
    stop_rule<Size> d_stop_rule;
    llr_writer<rough_probability, Size> d_writer;
    batch d_running;
    batch d_waiting;
    size_t d_waiting_count = 0;
    vec_array d_spare_messages;
};

} // namespace

stage* new_settling_stage(const graph& g, int iterations)
{
    switch (g.size) {
    case 4:
        return new settling_stage<4>(g, iterations);
    case 8:
        return new settling_stage<8>(g, iterations);
    case 16:
        return new settling_stage<16>(g, iterations);
    default:
        return new settling_stage<0>(g, iterations);
    }
}

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::scma::kernel {

HWY_EXPORT(new_settling_stage);

std::unique_ptr<stage> make_settling_stage(const graph& g, int iterations)
{
    return std::unique_ptr<stage>(
        HWY_DYNAMIC_DISPATCH(new_settling_stage)(g, iterations));
}

} // namespace gr::scma::kernel
#endif
