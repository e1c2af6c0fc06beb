// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "grid.h"
#include <gnuradio/scma/kernel/coded_link.h>

namespace gr::scma::kernel::ofdm {

//! Every user's section of a frame, scrambled and padded to the same number of blocks.
struct payload {
    std::vector<std::vector<uint8_t>> sections;
    std::vector<int> lengths; //!< without the padding
};

//! Between the users' bytes and superimposed codewords, in blocks of a fixed size.
class payload_code
{
public:
    //! \param settings empty for no code
    static std::unique_ptr<payload_code>
    make(codebook::sptr cb, std::optional<code_settings> settings, int iterations);

    virtual ~payload_code() = default;

    const codebook& cb() const { return *d_codebook; }
    //! The root mean square of a resource when all users send. Cells are divided by it.
    float amplitude() const { return d_amplitude; }

    virtual int block_bytes(int user) const = 0;
    virtual int block_codewords() const = 0;
    int block_cells() const { return block_codewords() * d_codebook->resources(); }
    int blocks_for(int user, int bytes) const
    {
        return (bytes + block_bytes(user) - 1) / block_bytes(user);
    }
    //! The fewest blocks that hold every user's section.
    int blocks_for(const std::vector<int>& lengths) const;
    //! Each user's payload bits a resource.
    std::vector<double> rates() const;

    //! These take the `count` blocks from block `first`.
    virtual void encode(const payload& sent, int first, int count, cfloat* x) = 0;
    //! \param labels codewords x J
    virtual void label(const payload& sent, int first, int count, uint8_t* labels) = 0;
    //! \return the rounds that a code took, over all the blocks
    virtual float decode(const observation& received,
                         int first,
                         int count,
                         user_set wanted,
                         payload& decided) = 0;
    //! With no help from a code. \param llrs codewords x J x log2 M
    void detect(const observation& received,
                const payload& frame,
                int first,
                int count,
                float* llrs);

protected:
    payload_code(codebook::sptr cb, int iterations);

    //! Those who send nothing in this block.
    virtual user_set absent(const payload& frame, int block) const = 0;

    const codebook::sptr d_codebook;
    const int d_iterations;

private:
    float d_amplitude;
    std::optional<detector> d_detector; // a transmitter needs none
    user_set d_left_out = 0;            // of that detector's codebook
};

} // namespace gr::scma::kernel::ofdm
