// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/detector.h>
#include <gnuradio/sync_interpolator.h>

namespace gr::scma {

struct mpa_detector_options {
    int iterations = 10;
    kernel::algorithm algorithm = kernel::algorithm::fast;
    //! The user of each output; empty means all, in order.
    std::vector<int> users;
    //! Float LLRs, positive for bit 1, in place of bits.
    bool llr_output = false;
    //! What the input after y carries. With `none` there is no such input.
    kernel::gains gains = kernel::gains::downlink;
    //! What the last input carries. With `constant` there is no such input.
    kernel::noise noise = kernel::noise::per_codeword;
    int threads = 1;
    //! Each input has so many vectors an item, as kernel::observation lays them out.
    int antennas = 1;
};

/*!
 * \brief Separates the users by message passing.
 *
 * In: vectors y of K complex, then gains h, then noise variances. With the default
 * options the last two may stay unconnected, for unit gains and `noise_var`.
 * Out: for each chosen user, log2 M bits (one a byte) or LLRs a codeword.
 *
 * A tag on y moves to the first bit of its codeword, on every output. The codebook
 * changes at a "codebook" tag on y, and on a codebook_message at the port "codebook".
 * Every setter may be called from any thread while the flowgraph runs.
 */
class SCMA_API mpa_detector : virtual public gr::sync_interpolator
{
public:
    using sptr = std::shared_ptr<mpa_detector>;

    //! \param noise_var of the complex noise on one resource; 0 means no noise
    static sptr make(kernel::codebook::sptr cb,
                     double noise_var,
                     const mpa_detector_options& options = {});

    //! The user of each output.
    virtual std::vector<int> users() const = 0;
    //! The codebook last given, whether or not its first codeword has come.
    virtual kernel::codebook::sptr codebook() const = 0;
    //! Changes over at the next codeword. J, K and M must stay the same.
    virtual void set_codebook(kernel::codebook::sptr cb) = 0;
    virtual double noise_var() const = 0;
    virtual void set_noise_var(double noise_var) = 0;
    virtual int iterations() const = 0;
    virtual void set_iterations(int iterations) = 0;
    virtual kernel::algorithm algorithm() const = 0;
    virtual void set_algorithm(kernel::algorithm algorithm) = 0;
};

} // namespace gr::scma
