// SPDX-License-Identifier: GPL-3.0-or-later
// The serial schedule, on which each codeword stops as soon as it has settled.
#include "kernel/detector/stage.h"
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detector/serial.cc"
#include <hwy/foreach_target.h>

#include "kernel/detector/message_batch-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {
namespace {

/*!
 * A batch would run as long as its slowest codeword, so once few of its lanes are left
 * they move to a batch of stragglers. A lane's arithmetic is the same wherever it runs.
 */
template <int Size>
class serial_stage : public stage
{
public:
    serial_stage(const graph& g, int iterations)
        : d_users(g.users),
          d_iterations(iterations),
          d_message_count(g.edges.size() * g.size),
          d_batch(g),
          d_running(d_message_count + g.users * g.size + 1),
          d_waiting(d_running.state.size()),
          d_belief(g.size)
    {
    }

    void run(const observation& received,
             const codeword_list& todo,
             float* llr,
             codeword_list& passed_on) override
    {
        for (size_t first = 0; first < todo.size(); first += lanes) {
            const uint32_t in_use = take_batch(todo, first, d_running.codewords);
            d_batch.make_uniform(d_running.state.data(), d_running.state.size());
            rounds() = splat(0);
            settle(received, in_use, llr, passed_on);
            while (d_waiting_count + 1 >= lanes && d_waiting_count > 0)
                settle(received, resume_waiting(), llr, passed_on);
        }
        while (d_waiting_count > 0)
            settle(received, resume_waiting(), llr, passed_on);
    }

private:
    struct codeword_set {
        explicit codeword_set(size_t vectors) : state(vectors) {}
        vec_array state; // messages, beliefs, then the count of rounds run
        uint32_t codewords[lanes] = {};
    };

    HWY_INLINE vec* messages() { return d_running.state.data(); }
    HWY_INLINE vec* beliefs() { return messages() + d_message_count; }
    HWY_INLINE vec& rounds() { return d_running.state[d_running.state.size() - 1]; }

    //! Runs the batch until each lane in use is stored, passed on or set to wait.
    void settle(const observation& received,
                uint32_t in_use,
                float* llr,
                codeword_list& passed_on)
    {
        d_batch.load(received, d_running.codewords);
        mask done = no_lanes(), failed = no_lanes();
        uint32_t left = in_use;
        do {
            mask failed_now = d_batch.update_resources(messages(), messages());
            const mask settled = update_beliefs(done, failed_now);
            failed = hn::Or(failed, hn::AndNot(done, failed_now));
            done = hn::Or(done, hn::Or(settled, failed));
            left = in_use & ~bits_of(done);
        } while (left != 0 && !worth_waiting(hwy::PopCount(left), hwy::PopCount(in_use)));

        const uint32_t lost = in_use & bits_of(failed);
        d_batch.store_llrs(beliefs(), d_running.codewords, in_use & ~left & ~lost, llr);
        append_lanes(d_running.codewords, lost, passed_on);
        for (; left != 0; left &= left - 1)
            set_waiting(hwy::Num0BitsBelowLS1Bit_Nonzero32(left));
    }

    //! Waiting costs a copy and a second filling of the tables.
    HWY_INLINE bool worth_waiting(size_t left, size_t in_use) const
    {
        return 8 * left <= 3 * lanes && 2 * in_use > lanes &&
               d_waiting_count + left <= lanes;
    }

    //! Ends a round. Lanes that are `done` keep their beliefs. Returns those that may
    //! stop.
    HWY_INLINE mask update_beliefs(mask done, mask& failed)
    {
        const int size = d_batch.size();
        vec fixed_belief[Size ? Size : 1];
        vec* belief = Size ? fixed_belief : d_belief.data();
        vec change = splat(0), doubt = splat(0), least_peak = splat(1);
        vec* stored = beliefs();
        for (int j = 0; j < d_users; j++, stored += size) {
            least_peak = hn::Min(least_peak, d_batch.belief_of(j, messages(), belief));
            vec sum = splat(-1);
            for (int m = 0; m < size; m++) {
                sum += belief[m];
                change = hn::Max(change, hn::AbsDiff(belief[m], stored[m]));
                stored[m] = hn::IfThenElse(done, stored[m], belief[m]);
            }
            doubt = hn::Max(doubt, sum);
        }
        failed = hn::Or(failed, underflowed<probability>(least_peak));
        rounds() += splat(1);
        return hn::Or(hn::Or(doubt < splat(0.003f), change < splat(0.01f)),
                      rounds() >= splat(d_iterations));
    }

    void set_waiting(size_t lane)
    {
        for (size_t i = 0; i < d_running.state.size(); i++)
            d_waiting.state.lane(i, d_waiting_count) = d_running.state.lane(i, lane);
        d_waiting.codewords[d_waiting_count++] = d_running.codewords[lane];
    }

    //! Makes the waiting codewords the running batch, and returns their lanes.
    uint32_t resume_waiting()
    {
        std::swap(d_running, d_waiting);
        const size_t count = std::exchange(d_waiting_count, 0);
        std::fill(d_running.codewords + count,
                  d_running.codewords + lanes,
                  d_running.codewords[0]);
        return (1u << count) - 1;
    }

    int d_users;
    int d_iterations;
    size_t d_message_count;
    message_batch<rough_probability, Size> d_batch;
    codeword_set d_running;
    codeword_set d_waiting;
    size_t d_waiting_count = 0;
    vec_array d_belief;
};

} // namespace

stage* new_serial_stage(const graph& g, int iterations)
{
    switch (g.size) {
    case 4:
        return new serial_stage<4>(g, iterations);
    case 8:
        return new serial_stage<8>(g, iterations);
    case 16:
        return new serial_stage<16>(g, iterations);
    default:
        return new serial_stage<0>(g, iterations);
    }
}

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::scma::kernel {

HWY_EXPORT(new_serial_stage);

std::unique_ptr<stage> make_serial_stage(const graph& g, int iterations)
{
    return std::unique_ptr<stage>(HWY_DYNAMIC_DISPATCH(new_serial_stage)(g, iterations));
}

} // namespace gr::scma::kernel
#endif
