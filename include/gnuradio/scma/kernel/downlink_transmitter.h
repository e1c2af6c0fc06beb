// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/codebook.h>
#include <gnuradio/scma/kernel/downlink_format.h>
#include <optional>

namespace gr::scma::kernel {

//! Turns packets into the frames of docs/air-interface.md. Serves one caller at a time.
class SCMA_API downlink_transmitter
{
public:
    //! The arguments are those of downlink_tx.
    explicit downlink_transmitter(codebook::sptr cb,
                                  int fft_size = 128,
                                  std::optional<int> cp_len = std::nullopt,
                                  bool shaped = false);
    ~downlink_transmitter();

    //! Refuses a packet that no frame can carry. For any thread.
    void check(const packet& candidate) const;

    //! Bytes for each user, overhead included, that make a frame of a good length.
    size_t preferred_bytes(coding code);

    /*!
     * \brief Appends the next frame to `samples`. Its mean power is 1 if all users send.
     * A shaped frame has 7 samples more at each end.
     * \param packets at least one. With their overhead, one user's packets may be no
     *        longer than a single packet of the largest size.
     */
    void modulate(const std::vector<packet>& packets,
                  coding code,
                  std::vector<std::complex<float>>& samples);

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::scma::kernel
