// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/coded_link.h>

namespace gr::scma::kernel {

enum class polar_receiver {
    best,     //!< joint; keeps its messages, cancels decoded users, ends with a list
    jidd,     //!< joint, as published by Pan et al. (2018); exactly `iterations` rounds
    separate, //!< the `fast` detector, then one list decoding of each user
};

//! \param name "best", "jidd" or "separate"
SCMA_API polar_receiver polar_receiver_named(const std::string& name);

//! A coded_link on which every user has the same polar code.
class SCMA_API polar_link : public coded_link
{
public:
    static constexpr int min_length = 64;
    static constexpr int max_length = 2048;
    static constexpr int default_crc = 16;
    static constexpr int default_iterations = 5;

    /*!
     * \param n coded bits a block: a power of two from 64 to 2048
     * \param k payload bits a block, from 1 to n - crc
     * \param crc check bits a block: 0, 8, 11, 16 or 24
     * \throws std::invalid_argument for any other value
     */
    explicit polar_link(codebook::sptr cb,
                        int n = 256,
                        int k = 128,
                        int crc = default_crc,
                        polar_receiver method = polar_receiver::best);

    void decode(const observation& received,
                size_t frames,
                uint8_t* bits,
                uint8_t* passed,
                int iterations = default_iterations,
                user_set absent = 0)
    {
        coded_link::decode(received, frames, bits, passed, iterations, absent);
    }
};

} // namespace gr::scma::kernel
