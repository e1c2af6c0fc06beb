// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "header_code.h"
#include "payload_codes.h"
#include "section.h"
#include "test_meter.h"

namespace gr::scma::kernel::ofdm {

//! Payload cells in the order of their codewords, equalised to the codebook's scale.
struct payload_cells {
    std::vector<cfloat> y;
    std::vector<cfloat> h; //!< the gains that they had; only in test frames
    std::vector<float> noise_var;

    //! Never shrinks, so that no cell is cleared twice.
    void make_room(size_t cells);
    observation received() const
    {
        return { y.data(), nullptr, gains::none, noise_var.data(), noise::per_resource };
    }
};

//! Some blocks in a row, on their way through a decoder.
struct block_batch {
    int first = 0, count = 0;
    payload_cells cells;
    float rounds = 0;
    std::vector<float> llrs;      //!< for the test meter and the probe
    test_meter::sent_blocks sent; //!< in a test frame
};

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

    //! Whose cells have all been added, as far as the wanted users' sections go.
    int blocks_arrived() const
    {
        return std::min<int>(d_blocks,
                             d_blocks_taken + d_waiting / d_coder->block_cells());
    }
    //! In those of them that no batch has taken.
    int cells_ready() const
    {
        return (blocks_arrived() - d_blocks_taken) * d_coder->block_cells();
    }
    int blocks_done() const { return d_blocks_done; }

    //! Moves those cells into the batch.
    void fill(block_batch& batch);
    //! Threads may decode batches side by side, each with its own codes, while symbols
    //! are added.
    void decode(block_batch& batch, payload_codes& codes);
    //! Takes the decoded batches in their order.
    void accept(const block_batch& batch);

    //! Hands over the packets that end within so many of the blocks done.
    void take_packets(int blocks, std::vector<packet>& good, std::vector<packet>& failed);

    //! Of a test frame, for each user.
    std::vector<test_counts> test_result() const { return d_meter.result(d_wanted); }
    double rounds() const { return d_rounds; }

    //! Shows the sections and the LLRs to the probes.
    void finish() const;

private:
    bool read_contents();
    bool prepare_payload();
    void keep_llrs(const block_batch& batch);

    payload_codes d_codes; // for their sizes alone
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
    const payload_code* d_coder = nullptr;
    stage d_stage = stage::contents;
    payload d_payload;
    std::vector<record_reader> d_readers; // one a user
    int d_frame_blocks = 0;
    int d_blocks = 0; // as far as the wanted users' sections go
    int d_blocks_taken = 0, d_blocks_done = 0;
    double d_rounds = 0;
    payload_cells d_symbol, d_cells;
    size_t d_waiting = 0; // of d_cells, for a batch

    test_meter d_meter;
    std::vector<std::vector<float>> d_user_llrs;
};

} // namespace gr::scma::kernel::ofdm
