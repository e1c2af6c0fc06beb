// SPDX-License-Identifier: GPL-3.0-or-later
// The textbook schedule: in each round, every resource reads the round before.
#include "kernel/detector/stage.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detector/flooding.cc"
#include <hwy/foreach_target.h>

#include "kernel/detector/message_batch-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {
namespace {

template <class Algebra, int Size>
class flooding_stage : public stage
{
public:
    flooding_stage(const graph& g, int iterations)
        : d_users(g.users),
          d_iterations(iterations),
          d_batch(g),
          d_messages(2 * g.edges.size() * g.size),
          d_beliefs(g.users * g.size)
    {
    }

    void run(const observation& received,
             const codeword_list& todo,
             float* llr,
             codeword_list& passed_on) override
    {
        for (size_t first = 0; first < todo.size(); first += lanes) {
            uint32_t codewords[lanes];
            const uint32_t in_use = take_batch(todo, first, codewords);
            d_batch.load(received, codewords);
            const uint32_t failed = bits_of(find_beliefs());
            d_batch.store_llrs(d_beliefs.data(), codewords, in_use & ~failed, llr);
            append_lanes(codewords, in_use & failed, passed_on);
        }
    }

private:
    //! Returns the lanes that underflowed.
    HWY_INLINE mask find_beliefs()
    {
        vec* older = d_messages.data();
        vec* newer = older + d_messages.size() / 2;
        d_batch.make_uniform(newer, d_messages.size() / 2);
        mask failed = no_lanes();
        for (int round = 0; round < d_iterations; round++) {
            std::swap(older, newer);
            failed = hn::Or(failed, d_batch.update_resources(older, newer));
            if (hn::AllTrue(float_tag(), failed))
                return failed;
        }
        for (int j = 0; j < d_users; j++) {
            const vec peak = d_batch.belief_of(j, newer, &d_beliefs[j * d_batch.size()]);
            failed = hn::Or(failed, underflowed<Algebra>(peak));
        }
        return failed;
    }

    int d_users;
    int d_iterations;
    message_batch<Algebra, Size> d_batch;
    vec_array d_messages; // of two rounds
    vec_array d_beliefs;
};

} // namespace

stage* new_sum_product_stage(const graph& g, int iterations)
{
    switch (g.size) {
    case 4:
        return new flooding_stage<probability, 4>(g, iterations);
    case 8:
        return new flooding_stage<probability, 8>(g, iterations);
    case 16:
        return new flooding_stage<probability, 16>(g, iterations);
    default:
        return new flooding_stage<probability, 0>(g, iterations);
    }
}

stage* new_max_log_stage(const graph& g, int iterations)
{
    if (g.size == 4)
        return new flooding_stage<max_log, 4>(g, iterations);
    return new flooding_stage<max_log, 0>(g, iterations);
}

stage* new_log_sum_stage(const graph& g, int iterations)
{
    return new flooding_stage<log_sum, 0>(g, iterations);
}

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::scma::kernel {

HWY_EXPORT(new_sum_product_stage);
HWY_EXPORT(new_max_log_stage);
HWY_EXPORT(new_log_sum_stage);

std::unique_ptr<stage> make_sum_product_stage(const graph& g, int iterations)
{
    return std::unique_ptr<stage>(
        HWY_DYNAMIC_DISPATCH(new_sum_product_stage)(g, iterations));
}

std::unique_ptr<stage> make_max_log_stage(const graph& g, int iterations)
{
    return std::unique_ptr<stage>(HWY_DYNAMIC_DISPATCH(new_max_log_stage)(g, iterations));
}

std::unique_ptr<stage> make_log_sum_stage(const graph& g, int iterations)
{
    return std::unique_ptr<stage>(HWY_DYNAMIC_DISPATCH(new_log_sum_stage)(g, iterations));
}

} // namespace gr::scma::kernel
#endif
