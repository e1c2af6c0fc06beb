// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "grid.h"
#include <gnuradio/scma/kernel/coded_link.h>
#include <gnuradio/scma/kernel/downlink_format.h>

namespace gr::scma::kernel::ofdm {

//! Every user's section of a frame, scrambled and padded to the same whole blocks.
struct payload {
    std::vector<std::vector<uint8_t>> sections;
    std::vector<int> lengths; //!< without the padding
};

//! Between the users' bytes and superimposed codewords, in blocks of a fixed size.
class payload_code
{
public:
    virtual ~payload_code() = default;

    //! For each user.
    virtual int block_bytes() const = 0;
    virtual int block_codewords() const = 0;

    int blocks_for(int bytes) const
    {
        return (bytes + block_bytes() - 1) / block_bytes();
    }

    //! Both take the `count` blocks from block `first`.
    virtual void encode(const payload& sent, int first, int count, cfloat* x) = 0;
    virtual void
    decode(const observation& received, int first, int count, payload& decided) = 0;
};

//! Empty for no code.
std::optional<code_settings> settings_of(coding code);

//! A codebook's payload codes, each made when it is first used.
class payload_codes
{
public:
    explicit payload_codes(codebook::sptr cb, int iterations = 1);

    payload_code& operator[](coding code);

    //! The root mean square of a resource when all users send. Cells are divided by it.
    float amplitude() const { return d_amplitude; }

private:
    codebook::sptr d_codebook;
    int d_iterations;
    float d_amplitude;
    std::array<std::unique_ptr<payload_code>, 4> d_codes;
};

} // namespace gr::scma::kernel::ofdm
