// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detector/graph.h"
#include <gnuradio/scma/kernel/observation.h>

namespace gr::scma::kernel {

//! The most codewords that a stage is given at once.
constexpr size_t max_chunk = 2048;

//! Positions of codewords in a chunk of the input.
using codeword_list = std::vector<uint32_t>;

/*!
 * \brief One way to detect codewords.
 *
 * A detector is a chain of stages, fastest first. Each passes on the codewords that it
 * cannot answer for, and the last passes on none.
 */
class stage
{
public:
    virtual ~stage() = default;

    //! Writes the LLRs of `todo` to their places in `llr`, or lists them in `passed_on`.
    //! \param priors null, or as `llr`. The last four stages below are never given any.
    virtual void run(const observation& received,
                     const float* priors,
                     const codeword_list& todo,
                     float* llr,
                     codeword_list& passed_on) = 0;
};

// Each takes the best SIMD target, and keeps a reference to the graph. The last three
// give null for a graph on which they cannot run, or would not pay.

//! Flooding sum-product on probabilities. Passes on what underflows.
std::unique_ptr<stage> make_sum_product_stage(const graph& g, int iterations);
//! Flooding sum-product on logarithms: slow, but never underflows.
std::unique_ptr<stage> make_log_sum_stage(const graph& g, int iterations);
//! Flooding max-log.
std::unique_ptr<stage> make_max_log_stage(const graph& g, int iterations);
//! Expectation propagation, on a graph that is not split.
std::unique_ptr<stage> make_ep_stage(const graph& g, int iterations);
//! Flooding sum-product that stops once a codeword has settled. Passes on what
//! underflows.
std::unique_ptr<stage> make_settling_stage(const graph& g, int iterations);
//! The same on the points near each sample. Passes on codewords with too many, or too
//! few.
std::unique_ptr<stage> make_near_points_stage(const graph& g, int iterations);
//! The same at M = 16 with no grid, for lower SNRs and for the uplink.
std::unique_ptr<stage> make_near_rests_stage(const graph& g, int iterations);
//! A few rounds of 16-bit max-log. Passes on every codeword that is left in doubt.
std::unique_ptr<stage> make_screening_stage(const graph& g, int iterations);

} // namespace gr::scma::kernel
