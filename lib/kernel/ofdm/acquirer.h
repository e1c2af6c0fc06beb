// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "delay_profile.h"
#include "demodulator.h"
#include "frequency_smoother.h"
#include "header_code.h"
#include "synchroniser.h"

namespace gr::scma::kernel::ofdm {

//! What a frame's head tells of the channel.
struct acquisition {
    tuning tuned;              //!< with a gain that gives the cells a power of 1
    alignment first;           //!< of the frame's first symbol
    alignment next;            //!< of the symbol after the head
    double clock_offset = 0;   //!< as for the tracker
    std::vector<cfloat> gains; //!< not smoothed
    float noise_var = 0;
};

/*!
 * \brief Reads a frame's head: the preamble and the header's first part.
 *
 * Call confirm(), read_header() and refine() in turn, as long as each succeeds.
 */
class acquirer
{
public:
    //! In cycles a sample. Further out, the band's edge leaves a radio's flat passband.
    static constexpr double max_frequency = 0.04;

    acquirer(const grid& layout, const sample_buffer& stream);

    int head_symbols() const { return d_code.end(); }

    //! Samples that must be there from a candidate's start, and one symbol before it.
    int samples_after() const { return (head_symbols() + 1) * d_grid.symbol_len(); }

    //! Cross-correlates at each carrier offset that the candidate's phase step allows.
    bool confirm(const candidate& found);

    //! The most likely bytes; their CRC is not checked.
    std::vector<uint8_t> read_header();

    //! Estimates everything again, now that all the head's cells are known.
    const acquisition& refine(const std::vector<uint8_t>& header_bytes);

private:
    cfloat* row(int symbol) { return &d_cells[symbol * d_grid.carriers()]; }
    alignment aligned(int symbol) const;
    bool set_level(int64_t start);
    void move_arrival(double samples);
    void demodulate_head();
    void average(int first, int end, std::vector<cfloat>& mean);
    float noise_about(const std::vector<cfloat>& mean, int symbols);
    float measure_gains();
    void correct_oscillators(float noise_var);
    void correct_dc();
    void search_window();

    const grid& d_grid;
    const sample_buffer& d_stream;
    demodulator d_demodulator;
    delay_profile d_profile;
    frequency_smoother d_smoother;
    header_code d_code;
    acquisition d_found;
    std::vector<cfloat> d_cells, d_sent, d_window, d_early, d_late;
};

} // namespace gr::scma::kernel::ofdm
