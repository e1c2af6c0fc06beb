// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "delay_profile.h"
#include "head_estimator.h"
#include "header_code.h"
#include "synchroniser.h"

namespace gr::scma::kernel::ofdm {

/*!
 * \brief Reads a frame's head on all antennas: the preamble and the header's first part.
 *
 * Call confirm(), read_header() and refine() in turn, as long as each succeeds.
 */
class acquirer
{
public:
    //! In cycles a sample. Further out, the band's edge passes half the sample rate.
    static constexpr double max_frequency = 0.125;

    acquirer(const grid& layout, const std::vector<sample_buffer>& streams);

    int head_symbols() const { return d_code.end(); }

    //! Samples that must be there from a candidate's start, and one symbol before it.
    int samples_after() const { return (head_symbols() + 1) * d_grid.symbol_len(); }

    /*!
     * \brief Cross-correlates at the last frame's carrier offset.
     * \param search if that fails, also at each offset that the candidate's phase step
     *        allows, with the spectrum either way up
     */
    bool confirm(const candidate& found, bool search);

    //! Whether one antenna alone would have confirmed it. Several also agree on what
    //! merely resembles a preamble, if that is a signal which they all hear.
    bool is_certain() const { return d_certain; }

    //! Empty if no likely bytes pass their CRC.
    std::optional<std::vector<uint8_t>> read_header();

    //! Estimates everything again, now that all the head's cells are known.
    //! \param clock_offset what earlier frames suggest
    const head_position& refine(const std::vector<uint8_t>& header_bytes,
                                double clock_offset);

    //! After refine(). Null for an antenna that is silent.
    const head_estimate* estimate(int antenna) const;

private:
    struct scores {
        float sum = 0, best = 0; // of the antennas
    };

    scores score(const head_position& at);
    void move_arrival(double samples);
    float measure(int known);
    std::vector<cfloat> match(int known);
    std::vector<float> fit_phases(const std::vector<cfloat>& agreement);
    std::vector<uint8_t> decode(const std::vector<float>& phases);
    void correct_oscillators(double expected_clock_offset);

    void centre_window();
    void search_window(float snr);

    const grid& d_grid;
    header_code d_code;
    delay_profile d_profile;
    std::deque<head_estimator> d_antennas;
    std::vector<head_estimator*> d_live; // those that are not silent
    bool d_certain = false;
    head_position d_at;
    head_position d_last; // of the latest frame
    std::vector<cfloat> d_sent, d_matched, d_rotated, d_gains;
};

} // namespace gr::scma::kernel::ofdm
