// SPDX-License-Identifier: GPL-3.0-or-later
#include "image_fit.h"
#include "vectors.h"
#include <volk/volk.h>

namespace gr::scma::kernel::ofdm {

images likeliest_images(const cfloat* cells,
                        const cfloat* of_receiver,
                        const cfloat* of_sender,
                        int count,
                        float noise_var)
{
    const auto dot = [count](const cfloat* a, const cfloat* b) {
        cfloat sum;
        volk_32fc_x2_conjugate_dot_prod_32fc(&sum, a, b, count);
        return sum;
    };
    const float receiver_energy = vectors::energy(of_receiver, count);
    const float sender_energy = vectors::energy(of_sender, count);
    const cfloat on_receiver = dot(cells, of_receiver), on_sender = dot(cells, of_sender);
    const cfloat shared = dot(of_sender, of_receiver);

    // A term must explain this much energy. Noise's share is exponential, with a mean of
    // up to twice its variance, since the receiver's term holds the same noise mirrored.
    const float price = 16 * noise_var;
    images best;
    float most = 0;
    const auto consider = [&](const images& fit, float terms) {
        constexpr float largest = 0.1f; // -10 dB: more is no image
        const float gain =
            (times_conj(on_receiver, fit.receiver) + times_conj(on_sender, fit.sender))
                .real() -
            terms * price;
        if (gain > most && std::norm(fit.receiver) + std::norm(fit.sender) < largest) {
            most = gain;
            best = fit;
        }
    };
    consider({ on_receiver / receiver_energy, 0 }, 1);
    // In a tie the receiver's wins, since it can be undone exactly.
    consider({ 0, on_sender / sender_energy }, 1.5);
    const float determinant = receiver_energy * sender_energy - std::norm(shared);
    if (determinant > 0.01f * receiver_energy * sender_energy)
        consider({ (sender_energy * on_receiver - shared * on_sender) / determinant,
                   (receiver_energy * on_sender - std::conj(shared) * on_receiver) /
                       determinant },
                 2);
    return best;
}

void cancel_sender_image(const grid& layout,
                         int symbol,
                         cfloat image,
                         const cfloat* gains,
                         float noise_var,
                         cfloat* cells)
{
    const float* cover = layout.cover(symbol);
    const auto sent = [&](int c) {
        return times_conj(cells[c], gains[c]) / (std::norm(gains[c]) + noise_var);
    };
    for (int low = 0, high = layout.carriers() - 1; low < high; low++, high--) {
        const cfloat leak = cover[low] * cover[high] * image;
        const cfloat into_low = times_conj(leak, sent(high)),
                     into_high = times_conj(leak, sent(low));
        cells[low] -= times(gains[low], into_low);
        cells[high] -= times(gains[high], into_high);
    }
}

} // namespace gr::scma::kernel::ofdm
