// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detector/graph.h"
#include <gnuradio/scma/kernel/observation.h>

namespace gr::scma::kernel {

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
    virtual void run(const observation& received,
                     const codeword_list& todo,
                     float* llr,
                     codeword_list& passed_on) = 0;
};

// Each takes the best SIMD target, and keeps a reference to the graph.

//! Flooding sum-product on probabilities. Passes on what underflows.
std::unique_ptr<stage> make_sum_product_stage(const graph& g, int iterations);
//! Flooding sum-product on logarithms: slow, but never underflows.
std::unique_ptr<stage> make_log_sum_stage(const graph& g, int iterations);
//! Flooding max-log.
std::unique_ptr<stage> make_max_log_stage(const graph& g, int iterations);
//! Flooding sum-product that stops once a codeword has settled. Passes on what
//! underflows.
std::unique_ptr<stage> make_settling_stage(const graph& g, int iterations);
//! The same on the points near each sample. Passes on codewords with too many, or too
//! few.
std::unique_ptr<stage> make_pruned_stage(const graph& g, int iterations);
//! Whether the pruned stage takes this graph, and can be faster on it than the settling
//! one.
bool pruning_pays(const graph& g);

} // namespace gr::scma::kernel
