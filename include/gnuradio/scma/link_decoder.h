// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/scma/kernel/coded_link.h>

namespace gr::scma {

struct link_decoder_options {
    int iterations = kernel::coded_link::default_iterations;
    //! The user of each output; empty means all, in order.
    std::vector<int> users;
    //! Users known to send nothing.
    std::vector<int> absent;
    //! What the input after y carries. With `none` there is no such input.
    kernel::gains gains = kernel::gains::downlink;
    //! What the last input carries. With `constant` there is no such input.
    kernel::noise noise = kernel::noise::per_codeword;
    //! Each input has so many vectors an item, as kernel::observation lays them out.
    int antennas = 1;
};

/*!
 * \brief Separates and decodes coded users, in place of an mpa_detector.
 *
 * In: as mpa_detector. Frames follow one another from the first item on, and each is
 * decoded as soon as its last codeword has come. Out: for each chosen user, its k bits a
 * frame, one a byte. A block that fails gives the best guess, tagged "crc_failed" on its
 * first bit.
 *
 * A tag on y moves to the first bit of its frame, on every output. The codebook changes
 * as in mpa_detector, and a frame is decoded with that of its last codeword. Every member
 * may be called from any thread while the flowgraph runs.
 */
class SCMA_API link_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<link_decoder>;

    //! \param noise_var of the complex noise on one resource; 0 means no noise
    static sptr make(kernel::codebook::sptr cb,
                     double noise_var,
                     const kernel::code_settings& code,
                     const link_decoder_options& options = {});

    //! The user of each output.
    virtual std::vector<int> users() const = 0;
    //! Frames decoded since the block was made.
    virtual uint64_t frames() const = 0;
    //! For each output, the frames in which its user did not pass.
    virtual std::vector<uint64_t> failures() const = 0;

    //! The codebook last given, whether or not its first codeword has come.
    virtual kernel::codebook::sptr codebook() const = 0;
    //! J, K and M must stay the same.
    virtual void set_codebook(kernel::codebook::sptr cb) = 0;
    virtual double noise_var() const = 0;
    virtual void set_noise_var(double noise_var) = 0;
    virtual int iterations() const = 0;
    virtual void set_iterations(int iterations) = 0;
};

} // namespace gr::scma
