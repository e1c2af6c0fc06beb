// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tone_finder.h"

namespace gr::scma::kernel::ofdm {

/*!
 * \brief Predicts a tone one block ahead: a Kalman filter for its amplitude and
 * frequency.
 *
 * Everything else in the samples is noise to it, so its memory grows for as long as the
 * tone stays steady. When the errors lean one way, the memory is cut short.
 */
class tone_tracker
{
public:
    static constexpr int block = 256;

    /*!
     * \param found in the `length` samples before the first block
     * \param noise_var of those samples without the tone
     */
    tone_tracker(const tone& found, int length, double noise_var);

    //! Adds `sign` times the prediction to `count` samples, from `first` in the block.
    void add_to(cfloat* samples, int first, int count, float sign) const;

    //! Learns from what the predictions left of a block, takes that out too, and moves
    //! on.
    void update(cfloat* residual);

    double frequency() const { return d_frequency; }
    //! Whether taking the prediction out does more good than harm.
    bool is_present() const { return std::norm(d_amplitude) > 6 * d_amplitude_var; }
    //! Whether it has ever been seen to differ from DC.
    bool rotates() const { return d_rotates; }

private:
    void predict(double blocks);

    double d_frequency;
    std::complex<double> d_amplitude; // at the block's middle
    // Of the errors of the amplitude and of its change in a block.
    double d_amplitude_var, d_covariance = 0, d_slope_var;
    std::complex<double> d_mean_error = 0;
    double d_mean_error_var = 0;
    bool d_rotates = false;
    std::array<cfloat, block> d_prediction;
};

} // namespace gr::scma::kernel::ofdm
