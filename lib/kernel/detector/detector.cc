// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detector/flush_denormals.h"
#include "kernel/detector/stage.h"
#include "kernel/refuse.h"
#include <gnuradio/scma/kernel/detector.h>
#include <algorithm>
#include <atomic>
#include <future>
#include <numeric>
#include <optional>

namespace gr::scma::kernel {

namespace {

constexpr std::pair<const char*, algorithm> algorithm_names[] = {
    { "fast", algorithm::fast },
    { "exact", algorithm::exact },
    { "max-log", algorithm::max_log },
    { "ep", algorithm::ep },
};

//! A graph, and the stages that detect on it.
struct chain {
    chain(const codebook& cb, bool split, algorithm method, int iterations) : g(cb, split)
    {
        const auto add = [&](auto... makers) {
            for (const auto make : { makers... })
                if (auto made = make(g, iterations))
                    stages.push_back(std::move(made));
        };
        if (method == algorithm::ep)
            add(make_ep_stage);
        else if (method == algorithm::max_log)
            add(make_max_log_stage);
        else if (method == algorithm::exact || iterations == 1) // nothing to cut short
            add(make_sum_product_stage, make_log_sum_stage);
        else // Where probabilities underflow one term rules each sum, as in max-log.
            add(make_screening_stage,
                make_near_points_stage,
                make_near_rests_stage,
                make_settling_stage,
                make_max_log_stage);
    }

    const graph g;
    std::vector<std::unique_ptr<stage>> stages;
};

} // namespace

//! One thread's chains, with their working memory. Each is made when first needed.
class detector_engine
{
public:
    detector_engine(const codebook& cb, algorithm method, int iterations)
        : d_codebook(cb),
          d_method(method),
          d_iterations(iterations),
          d_can_split(method != algorithm::ep && graph::can_split(cb))
    {
    }

    void detect_chunk(const observation& received,
                      const float* priors,
                      size_t count,
                      float* llr)
    {
        const bool split = d_can_split && received.common_gains();
        const bool exact = priors && d_method == algorithm::fast;
        auto& chosen = d_chains[split][exact];
        if (!chosen)
            chosen.emplace(
                d_codebook, split, exact ? algorithm::exact : d_method, d_iterations);
        d_todo.resize(count);
        std::iota(d_todo.begin(), d_todo.end(), 0);
        for (const auto& stage : chosen->stages) {
            d_passed_on.clear();
            stage->run(received, priors, d_todo, llr, d_passed_on);
            d_todo.swap(d_passed_on);
        }
    }

private:
    const codebook& d_codebook;
    algorithm d_method;
    int d_iterations;
    bool d_can_split;
    std::optional<chain> d_chains[2][2];
    codeword_list d_todo;
    codeword_list d_passed_on;
};

algorithm algorithm_named(const std::string& name)
{
    for (const auto& [known, method] : algorithm_names)
        if (name == known)
            return method;
    refuse("algorithm is '", name, "'; it must be 'fast', 'exact', 'max-log' or 'ep'");
}

const char* algorithm_name(algorithm method)
{
    for (const auto& [name, known] : algorithm_names)
        if (method == known)
            return name;
    refuse("algorithm is number ", int(method), "; there is none such");
}

void require_iterations(int iterations)
{
    require_within("iterations", iterations, 1, detector::max_iterations);
}

detector::detector(codebook::sptr cb, algorithm method, int iterations, int threads)
    : d_codebook(std::move(cb))
{
    if (!d_codebook)
        refuse("cb is null; it must be a codebook");
    if (method != algorithm::ep)
        d_codebook->require_listable();
    require_iterations(iterations);
    require_within("threads", threads, 1, max_threads);
    for (int i = 0; i < threads; i++)
        d_engines.push_back(
            std::make_unique<detector_engine>(*d_codebook, method, iterations));
}

detector::detector(detector&&) noexcept = default;
detector& detector::operator=(detector&&) noexcept = default;
detector::~detector() = default;

void detector::detect(const observation& received,
                      size_t count,
                      float* llr,
                      const float* priors)
{
    require_within<size_t>("antennas", received.antennas, 1, observation::max_antennas);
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
                                 priors ? priors + first * llrs_per_codeword : nullptr,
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
