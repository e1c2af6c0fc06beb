// SPDX-License-Identifier: GPL-3.0-or-later
// A fixed number of rounds, in each of which every resource reads the round before.
#include "kernel/detector/stage.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detector/flooding.cc"
#include <hwy/foreach_target.h>

#include "kernel/detector/codeword_batch-inl.h"
#include "kernel/detector/dense_resources-inl.h"
#include "kernel/detector/llr_writer-inl.h"
#include "kernel/detector/prior_reader-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {
namespace {

template <class Algebra, int Size>
class flooding_stage : public stage
{
public:
    flooding_stage(const graph& g, int iterations)
        : d_user_count(g.users),
          d_iterations(iterations),
          d_priors(g),
          d_users(g),
          d_resources(g),
          d_writer(g),
          d_messages(2 * g.edges.size() * g.size),
          d_beliefs(g.users * g.size)
    {
    }

    void run(const observation& received,
             const float* priors,
             const codeword_list& todo,
             float* llr,
             codeword_list& passed_on) override
    {
        for (size_t first = 0; first < todo.size(); first += lanes) {
            uint32_t codewords[lanes];
            const lane_set in_use = take_batch(todo, first, codewords);
            const auto* weights = d_priors.load(priors, codewords);
            d_users.use_priors(weights);
            lane_set failed = bits_of(find_beliefs(received, codewords));
            failed |= d_writer.store(
                d_beliefs.data(), codewords, in_use & ~failed, llr, weights);
            append_lanes(codewords, in_use & failed, passed_on);
        }
    }

private:
    //! Returns the lanes that underflowed.
    HWY_INLINE mask find_beliefs(const observation& received, const uint32_t* codewords)
    {
        vec* newer = d_messages.data();
        vec* older = newer + d_messages.size() / 2;
        mask failed = no_lanes();
        d_resources.start(received, codewords, d_users, newer, failed);
        for (int round = 1; round < d_iterations && !hn::AllTrue(float_tag(), failed);
             round++) {
            std::swap(older, newer);
            d_resources.update(d_users, older, newer, failed);
        }
        for (int j = 0; j < d_user_count; j++) {
            const vec peak = d_users.belief(j, newer, &d_beliefs[j * d_users.size()]);
            failed = hn::Or(failed, underflowed<Algebra>(peak));
        }
        return failed;
    }

    int d_user_count;
    int d_iterations;
    prior_reader<Algebra> d_priors;
    user_nodes<Algebra, Size> d_users;
    dense_resources<Algebra, Size> d_resources;
    llr_writer<Algebra, Size> d_writer;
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
