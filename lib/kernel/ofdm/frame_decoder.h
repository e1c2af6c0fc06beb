// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "header.h"
#include "header_code.h"
#include "payload_code.h"
#include "section.h"
#include <gnuradio/scma/kernel/downlink_receiver.h>

namespace gr::scma::kernel::ofdm {

//! Turns the symbols after a frame's head, with their gains, into packets as they come.
class frame_decoder
{
public:
    enum class stage {
        lengths, //!< in the header's second part
        corrupt, //!< that part failed its CRC
        payload,
    };

    //! \param users those whose packets are wanted; empty for all
    frame_decoder(const grid& layout,
                  int head_symbols,
                  codebook::sptr cb,
                  const std::vector<int>& users,
                  int iterations,
                  const downlink_receiver::probes& probes);

    //! \return the symbols in the whole frame
    int start(const header& fields);

    //! \param noise_vars of each cell, with the errors of the gains
    void add_symbol(int symbol,
                    const cfloat* cells,
                    const cfloat* gains,
                    const float* noise_vars);

    stage reached() const { return d_stage; }

    //! Decodes the blocks that are whole. \param corrupt gets the user of each bad packet
    void decode(std::vector<packet>& good, std::vector<int>& corrupt);

    //! Shows the sections to the probe.
    void finish() const;

private:
    void read_lengths();
    void decode_blocks(int count);

    payload_codes d_codes; // first, since it checks the codebook
    const grid& d_grid;
    int d_head_symbols;
    codebook::sptr d_codebook;
    const downlink_receiver::probes& d_probes;
    std::vector<bool> d_wanted;
    codeword_map d_map;
    header_code d_lengths_code;
    std::vector<cfloat> d_matched;

    header d_header;
    stage d_stage = stage::lengths;
    payload d_payload;
    std::vector<record_reader> d_readers; // one a user
    int d_blocks = 0;                     // as far as the wanted users' sections go
    int d_blocks_done = 0;
    // The first so many cells of these wait for the rest of their block.
    size_t d_waiting = 0;
    std::vector<cfloat> d_y, d_h;
    std::vector<float> d_noise_var;
};

} // namespace gr::scma::kernel::ofdm
