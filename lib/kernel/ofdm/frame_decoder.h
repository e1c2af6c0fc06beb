// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "header_code.h"
#include "payload_codes.h"
#include "section.h"
#include "test_meter.h"

namespace gr::scma::kernel::ofdm {

//! Turns the symbols after a frame's head, with their gains, into packets as they come.
class frame_decoder
{
public:
    enum class stage {
        contents, //!< in the header's second part
        corrupt,  //!< that part failed its CRC, or makes no sense
        payload,
    };

    //! \param cb may be empty. \param wanted the users to decode
    frame_decoder(const grid& layout,
                  int head_symbols,
                  codebook::sptr cb,
                  user_set wanted,
                  int iterations,
                  const downlink_receiver::probes& probes);

    //! Whether a planned frame's link is one that this release knows.
    static bool knows_plan(const header& fields);

    //! \param fields name the codebook or a known plan. \return the whole frame's symbols
    int start(const header& fields);

    //! \param noise_vars of each cell, with the errors of the gains
    void add_symbol(int symbol,
                    const cfloat* cells,
                    const cfloat* gains,
                    const float* noise_vars);

    stage reached() const { return d_stage; }

    // The rest is for the payload stage.

    const contents& parts() const { return d_contents; }
    //! Empty unless the coding is `planned`.
    const std::optional<link_plan>& plan() const { return d_plan; }
    //! Each user's payload bits a resource.
    std::vector<double> rates() const { return d_coder->rates(); }

    //! Decodes the blocks that are whole. It calls no probe, so any thread may.
    void decode();

    //! Whose cells have all been added.
    int blocks_arrived() const { return d_cells_added / d_coder->block_cells(); }

    //! Hands over the packets that end within so many decoded blocks.
    void take_packets(int blocks, std::vector<packet>& good, std::vector<packet>& failed);

    //! Of a test frame, for each user.
    std::vector<test_counts> test_result() const { return d_meter.result(d_wanted); }
    float rounds() const { return d_rounds; }

    //! Shows the sections and the LLRs to the probes.
    void finish() const;

private:
    bool read_contents();
    bool prepare_payload();
    void decode_blocks(int count);
    void keep_llrs(int count);

    payload_codes d_codes;
    const grid& d_grid;
    int d_head_symbols;
    user_set d_wanted;
    const downlink_receiver::probes& d_probes;
    std::map<int, codeword_map> d_maps; // by resources
    contents_codes d_contents_codes;
    std::vector<cfloat> d_matched;

    header d_header;
    contents d_contents;
    std::optional<link_plan> d_plan;
    header_code* d_contents_code = nullptr;
    const codeword_map* d_map = nullptr;
    payload_code* d_coder = nullptr;
    stage d_stage = stage::contents;
    payload d_payload;
    std::vector<record_reader> d_readers; // one a user
    int d_frame_blocks = 0;
    int d_blocks = 0; // as far as the wanted users' sections go
    int d_blocks_done = 0;
    float d_rounds = 0;
    // The first so many cells of these wait for the rest of their block.
    size_t d_waiting = 0, d_cells_added = 0;
    std::vector<cfloat> d_y, d_h;
    std::vector<float> d_noise_var;

    test_meter d_meter;
    std::vector<float> d_llrs;
    std::vector<std::vector<float>> d_user_llrs;
};

} // namespace gr::scma::kernel::ofdm
