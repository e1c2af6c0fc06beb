// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/polar/crc.h"
#include <cstddef>
#include <vector>

namespace gr::scma::kernel::polar {

//! What a subtree of the code holds; the decoders have a short cut for all but `mixed`.
enum class subcode : uint8_t {
    frozen,     //!< frozen bits only
    free,       //!< no frozen bit
    repetition, //!< all frozen but the last
    mixed,
};

//! x = u F^(log2 n) in place, with no bit reversal. It is its own inverse.
void transform(uint8_t* bits, int n);

/*!
 * \brief A polar code with its CRC. Part of the air format.
 *
 * Where bytes stand for bits, decoders use all eight bits of a byte, one for each of
 * eight blocks: the transform and the checks then serve eight blocks at once.
 */
class code
{
public:
    code(int n, int k, int crc_width);

    int n() const { return d_n; }
    int k() const { return d_k; }
    int crc_width() const { return d_crc.width(); }

    //! Where in u the payload and then the CRC stand; rising.
    const std::vector<uint16_t>& positions() const { return d_positions; }

    //! The root is node 1, and node i has children 2i and 2i + 1.
    subcode kind(int node) const { return d_tree[node]; }

    void encode(const uint8_t* payload, uint8_t* coded) const;

    //! Whether one of eight blocks u has the right CRC; true if there is none.
    bool crc_holds(const uint8_t* u, int block) const;
    //! Takes the payload out of one of eight blocks u.
    void payload_of(const uint8_t* u, int block, uint8_t* payload) const;

private:
    int d_n;
    int d_k;
    crc d_crc;
    std::vector<uint16_t> d_positions;
    std::vector<subcode> d_tree;
    // The CRC is affine: its final register for all zeros, and what each one bit adds.
    uint32_t d_check_of_zeros;
    std::vector<uint32_t> d_checks;
};

} // namespace gr::scma::kernel::polar
