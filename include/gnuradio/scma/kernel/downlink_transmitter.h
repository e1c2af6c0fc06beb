// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/codebook.h>
#include <gnuradio/scma/kernel/downlink_format.h>
#include <gnuradio/scma/kernel/link_plan.h>
#include <optional>

namespace gr::scma::kernel {

//! Turns packets into the frames of docs/formats.md. Serves one caller at a time.
class SCMA_API downlink_transmitter
{
public:
    //! The arguments are those of downlink_tx.
    explicit downlink_transmitter(codebook::sptr cb,
                                  int fft_size = 128,
                                  std::optional<int> cp_len = std::nullopt,
                                  bool shaped = false,
                                  int frame_version = 2);
    ~downlink_transmitter();

    //! Refuses a packet that no frame can carry. For any thread.
    void check(const packet& candidate) const;

    //! Refuses a coding that this frame version lacks. For any thread.
    void check_coding(coding code) const;

    //! Refuses a plan for another number of users than the codebook's. For any thread.
    void check_plan(const link_plan& plan) const;

    //! Refuses if this frame version has no test frames. For any thread.
    void check_test() const;

    //! Each user's payload bits a resource.
    std::vector<double> rates(coding code);

    //! The link of the frames whose coding is `planned`.
    void set_plan(const link_plan& plan);

    //! Bytes for each user, overhead included, that make a frame of a good length.
    size_t preferred_bytes(coding code);

    /*!
     * \brief The same, where users differ: the bytes that each has in whole blocks.
     * \param least bytes of each user that must fit; may be empty
     */
    std::vector<size_t> room(coding code, const std::vector<int>& least = {});

    /*!
     * \brief Appends the next frame to `samples`. Its mean power is 1 if all users send.
     * A shaped frame has 7 samples more at each end.
     * \param packets at least one. With their overhead, one user's packets may be no
     *        longer than a single packet of the largest size.
     */
    void modulate(const std::vector<packet>& packets,
                  coding code,
                  std::vector<std::complex<float>>& samples);

    //! Appends a frame of a good length, with a payload that receivers know.
    void modulate_test(coding code, std::vector<std::complex<float>>& samples);

    //! Of the next frame. It moves the scrambler.
    void set_counter(uint16_t counter);

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::scma::kernel
