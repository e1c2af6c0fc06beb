// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "random.h"
#include "resampler.h"

namespace gr::scma::kernel {

struct path {
    double delay; //!< in samples; at least interpolator::lead, unless it is whole
    std::complex<double> gain;
    double scattered; //!< the share of its power that fades: 1 for Rayleigh
};

/*!
 * \brief A filter of mean power gain 1, whose paths fade independently.
 *
 * A path's scattered part is a sum of rays from all around, which has Jakes's spectrum.
 * Its line of sight is shifted by 0.7 of the Doppler frequency.
 */
class multipath
{
public:
    //! \param doppler the greatest shift, in cycles a sample; with 0 one draw holds
    multipath(const std::vector<path>& paths, double doppler, const random_key& key);

    void process(std::vector<std::complex<float>>& samples);

private:
    struct ray {
        std::complex<double> gain, step;
    };
    struct fading_path {
        std::vector<ray> rays;
        int first_tap;
        std::vector<float> weights;
    };

    void update_taps();

    std::vector<fading_path> d_paths;
    int d_interval; // samples between two updates, over which the taps follow a line
    int d_elapsed = 0;
    std::vector<std::complex<float>> d_taps, d_next_taps, d_input;
};

} // namespace gr::scma::kernel
