// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sample_buffer.h"
#include "tone_tracker.h"

namespace gr::scma::kernel::ofdm {

/*!
 * \brief Subtracts steady tones from a stream, anywhere in the sampled band.
 *
 * It works on the samples because a tone between two carriers leaks into all of them. It
 * predicts, and so adds no delay. It takes tones from 19 dB below the signal; weaker ones
 * are left to noise_estimator. DC is followed but left in, since a frame's known symbols
 * measure it far better.
 */
class tone_canceller
{
public:
    static constexpr size_t max_tones = 8;

    explicit tone_canceller(const grid& layout);

    //! A stream's first samples are cleaned only once so many are there. No frame is
    //! shorter.
    int startup() const { return d_first_finder.length(); }

    //! Cleans what is new in `stream`, in place.
    void clean(sample_buffer& stream);

private:
    void search(tone_finder& finder, cfloat* samples);
    void subtract(const tone& line, int length, cfloat* samples);
    bool does_harm(const cfloat* residual);
    void end_block(const cfloat* cleaned);

    tone_finder d_first_finder, d_finder;
    std::vector<tone_tracker> d_tones;
    std::vector<cfloat> d_residual; // without DC too
    std::vector<cfloat> d_line;
    int64_t d_position = 0;
    int d_harmful_blocks = 0; // in a row
    bool d_unsettled = false; // tones came or went, so the next stretch is searched too
};

} // namespace gr::scma::kernel::ofdm
