// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/polar/frame_format.h"

namespace gr::scma::kernel::polar {

//! An LLR that no sample can overturn. LLRs here are to base 2; positive means bit 1.
constexpr float certain = 100;

/*!
 * \brief Where the LLRs of one frame stand in an array: users x log2 M x `stride`.
 *
 * Codewords run fastest, so the detector reads whole vectors. The decoders go through
 * `slots`, which also undo the interleaver.
 */
struct llr_layout {
    explicit llr_layout(const frame_format& format)
        : label_bits(format.label_bits), stride((format.codewords + 15) / 16 * 16)
    {
        for (const auto& order : format.interleavers) {
            std::vector<uint32_t> own(order.size());
            for (size_t sent = 0; sent < order.size(); sent++)
                own[order[sent]] = slot_of(slots.size(), sent);
            slots.push_back(std::move(own));
        }
    }

    //! Of the bit that a user sends at this place in the frame.
    uint32_t slot_of(int user, int sent) const
    {
        return user * per_user() + sent % label_bits * stride + sent / label_bits;
    }
    size_t per_user() const { return label_bits * stride; }
    size_t size() const { return slots.size() * per_user(); }

    int label_bits;
    int stride;                               //!< a multiple of every vector's lanes
    std::vector<std::vector<uint32_t>> slots; //!< for each user, of each coded bit
};

} // namespace gr::scma::kernel::polar
