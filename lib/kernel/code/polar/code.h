// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/code/polar/crc.h"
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

//! A polar code with its CRC. Part of the air format.
class code
{
public:
    code(int n, int k, int crc_width);

    int n() const { return d_n; }
    int k() const { return d_k; }
    int crc_width() const { return d_crc.width(); }

    //! The root is node 1, and node i has children 2i and 2i + 1.
    subcode kind(int node) const { return d_tree[node]; }

    void encode(const uint8_t* payload, uint8_t* coded) const;

    /*!
     * \brief Takes the payload out of u, and returns whether the CRC holds, if there is
     * one. \param block which bit of each byte of u to read: decoders pack eight blocks
     * in one
     */
    bool read(const uint8_t* u, int block, uint8_t* payload) const;

private:
    //! Where a payload bit stands in u.
    struct placing {
        uint16_t bit, position;
    };

    uint32_t crc_of(const uint8_t* payload) const;

    int d_n;
    int d_k;
    crc d_crc;
    std::vector<uint16_t> d_positions; // in u, of the payload and then the CRC
    // The payload again, as runs of eight that may overlap, and the bits that are in
    // none.
    std::vector<placing> d_runs, d_singles;
    std::vector<subcode> d_tree;
    // The CRC is affine: its value for all zeros, and what each one bit adds.
    uint32_t d_crc_of_zeros;
    std::vector<uint8_t> d_checks; // k for each byte of the CRC, from the lowest
};

} // namespace gr::scma::kernel::polar
