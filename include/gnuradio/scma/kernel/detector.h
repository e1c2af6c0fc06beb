// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/codebook.h>
#include <gnuradio/scma/kernel/observation.h>

namespace gr::scma::kernel {

enum class algorithm {
    exact,   //!< flooding sum-product, exactly `iterations` rounds
    max_log, //!< the same with the largest term in place of each sum
    fast,    //!< sum-product that prunes points and stops early
    ep,      //!< expectation propagation, whose cost is linear in M
};

//! \param name "exact", "max-log", "fast" or "ep"
SCMA_API algorithm algorithm_named(const std::string& name);
SCMA_API const char* algorithm_name(algorithm method);

//! Refuses a number of rounds that no receiver takes.
SCMA_API void require_iterations(int iterations);

class detector_engine;

/*!
 * \brief Separates the users by message passing.
 *
 * A codeword's LLRs depend on that codeword alone: not on its neighbours, on how the
 * input is cut into calls, or on the number of threads. Working memory does not depend on
 * the number of codewords. One detector serves one caller at a time.
 */
class SCMA_API detector
{
public:
    static constexpr int max_iterations = 1000;
    static constexpr int max_threads = 256;
    //! LLRs saturate at plus and minus this.
    static constexpr float max_llr = 50;

    explicit detector(codebook::sptr cb,
                      algorithm method = algorithm::fast,
                      int iterations = 10,
                      int threads = 1);
    detector(detector&&) noexcept;
    detector& operator=(detector&&) noexcept;
    ~detector();

    /*!
     * \param llr count x J x log2 M values; positive means bit 1
     * \param priors null, or as many LLRs; NaN counts as 0. A bit's result leaves out its
     *        own prior. With priors `fast` takes no short cut, and equals `exact`.
     */
    void detect(const observation& received,
                size_t count,
                float* llr,
                const float* priors = nullptr);

private:
    codebook::sptr d_codebook;
    std::vector<std::unique_ptr<detector_engine>> d_engines; // one a thread
};

} // namespace gr::scma::kernel
