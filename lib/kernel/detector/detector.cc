// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detector/flush_denormals.h"
#include "kernel/detector/stage.h"
#include "kernel/refuse.h"
#include <gnuradio/scma/kernel/detector.h>
#include <algorithm>
#include <atomic>
#include <future>
#include <numeric>

namespace gr::scma::kernel {

//! One thread's chain of stages, with their working memory.
class detector_engine
{
public:
    detector_engine(const codebook& cb, algorithm method, int iterations) : d_graph(cb)
    {
        // One round leaves nothing to cut short.
        if (method == algorithm::exact ||
            (method == algorithm::fast && iterations == 1)) {
            d_stages.push_back(make_sum_product_stage(d_graph, iterations));
            d_stages.push_back(make_log_sum_stage(d_graph, iterations));
        } else if (method == algorithm::fast) {
            for (const auto make : { make_screening_stage, make_pruned_stage })
                if (auto shortcut = make(d_graph, iterations))
                    d_stages.push_back(std::move(shortcut));
            d_stages.push_back(make_settling_stage(d_graph, iterations));
            // Where probabilities underflow one term rules each sum, so max-log loses
            // little.
            d_stages.push_back(make_max_log_stage(d_graph, iterations));
        } else {
            d_stages.push_back(make_max_log_stage(d_graph, iterations));
        }
        d_todo.reserve(max_chunk);
        d_passed_on.reserve(max_chunk);
    }

    void detect_chunk(const observation& received, size_t count, float* llr)
    {
        d_todo.resize(count);
        std::iota(d_todo.begin(), d_todo.end(), 0);
        for (const auto& stage : d_stages) {
            d_passed_on.clear();
            stage->run(received, d_todo, llr, d_passed_on);
            d_todo.swap(d_passed_on);
        }
    }

private:
    graph d_graph;
    std::vector<std::unique_ptr<stage>> d_stages;
    codeword_list d_todo;
    codeword_list d_passed_on;
};

algorithm algorithm_named(const std::string& name)
{
    if (name == "fast")
        return algorithm::fast;
    if (name == "exact")
        return algorithm::exact;
    if (name == "max-log")
        return algorithm::max_log;
    refuse("algorithm is '", name, "'; it must be 'fast', 'exact' or 'max-log'");
}

detector::detector(codebook::sptr cb, algorithm method, int iterations, int threads)
    : d_codebook(std::move(cb))
{
    if (!d_codebook)
        refuse("cb is null; it must be a codebook");
    if (iterations < 1 || iterations > max_iterations)
        refuse("iterations is ", iterations, "; it must be from 1 to ", max_iterations);
    if (threads < 1 || threads > max_threads)
        refuse("threads is ", threads, "; it must be from 1 to ", max_threads);
    for (int i = 0; i < threads; i++)
        d_engines.push_back(
            std::make_unique<detector_engine>(*d_codebook, method, iterations));
}

detector::detector(detector&&) noexcept = default;
detector& detector::operator=(detector&&) noexcept = default;
detector::~detector() = default;

void detector::detect(const observation& received, size_t count, float* llr)
{
    const size_t users = d_codebook->users(), resources = d_codebook->resources();
    const size_t llrs_per_codeword = users * d_codebook->bits();
    // Threads take chunks as they come free, since codewords differ in cost.
    constexpr size_t least_chunk = 256;
    const size_t chunk = std::clamp(
        (count + d_engines.size() - 1) / d_engines.size(), least_chunk, max_chunk);
    std::atomic<size_t> taken = 0;
    const auto work = [&](detector_engine* engine) {
        const flush_denormals flushing;
        for (size_t first; (first = taken.fetch_add(chunk)) < count;)
            engine->detect_chunk(received.advanced(first, users, resources),
                                 std::min(chunk, count - first),
                                 llr + first * llrs_per_codeword);
    };
    std::vector<std::future<void>> others;
    for (size_t i = 1; i < d_engines.size() && i * chunk < count; i++)
        others.push_back(std::async(std::launch::async, work, d_engines[i].get()));
    work(d_engines[0].get());
    for (auto& other : others)
        other.get();
}

} // namespace gr::scma::kernel
