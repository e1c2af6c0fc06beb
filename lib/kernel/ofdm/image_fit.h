// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "grid.h"

namespace gr::scma::kernel::ofdm {

//! IQ imbalance turns x into x + image conj(x).
struct images {
    cfloat receiver = 0, sender = 0;
};

/*!
 * \brief Fits both ends' images by least squares. Valid up to about -15 dB.
 *
 * Without a carrier offset or echoes the two look alike, so it takes the fewest that
 * explain the cells. One that does not stand out of the noise is 0.
 *
 * \param of_receiver, of_sender what an image of 1 would add to the cells
 */
images likeliest_images(const cfloat* cells,
                        const cfloat* of_receiver,
                        const cfloat* of_sender,
                        int count,
                        float noise_var);

//! Takes the sender's image out of a symbol's cells, in place, by their mirror cells.
void cancel_sender_image(const grid& layout,
                         int symbol,
                         cfloat image,
                         const cfloat* gains,
                         float noise_var,
                         cfloat* cells);

} // namespace gr::scma::kernel::ofdm
