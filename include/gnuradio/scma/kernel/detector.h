// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/codebook.h>
#include <gnuradio/scma/kernel/observation.h>

namespace gr::scma::kernel {

enum class algorithm {
    exact,   //!< flooding sum-product, exactly `iterations` rounds
    max_log, //!< the same with the largest term in place of each sum
    fast,    //!< sum-product that prunes points and stops early
};

//! \param name "exact", "max-log" or "fast"
SCMA_API algorithm algorithm_named(const std::string& name);

class detector_engine;

/*!
 * \brief Separates the users by message passing.
 *
 * A codeword's LLRs depend on that codeword alone: not on its neighbours, on how the
 * input is cut into calls, or on the number of threads. All working memory is taken when
 * the detector is made. One detector serves one caller at a time.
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

    //! \param llr count x J x log2 M values; positive means bit 1
    void detect(const observation& received, size_t count, float* llr);

private:
    codebook::sptr d_codebook;
    std::vector<std::unique_ptr<detector_engine>> d_engines; // one a thread
};

} // namespace gr::scma::kernel
