// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "multipath.h"
#include <optional>
#include <string>

namespace gr::scma::kernel {

//! In the order in which they act. simulate/sample_channel.py explains each.
struct sample_impairments {
    std::optional<double> tx_image_db;
    std::vector<std::complex<double>> taps{ 1 };
    std::optional<std::string> profile;
    double delay_spread = 0;
    double doppler = 0;
    double k_factor = 0;
    double clock_offset_ppm = 0;
    double frequency_offset = 0;
    double phase_noise = 0;
    std::vector<std::pair<double, double>> tones; //!< frequency, and power in dB
    std::optional<double> burst_db;
    int64_t burst_length = 300;
    int64_t burst_period = 10000;
    std::optional<double> image_db;
    std::optional<double> dc_db;
    bool inverted = false;
    std::optional<int> bits;
    double level_db = 0;
};

/*!
 * \brief All that lies between a transmitter's samples and a receiver's.
 *
 * The output depends on the seed, and not on how the input is cut into calls.
 */
class SCMA_API sample_channel
{
public:
    /*!
     * \param snr_db over the whole sample rate; none for no noise
     * \param signal_power what the SNR and the other powers refer to
     * \param antenna those of one seed share the oscillators and the times of the bursts,
     *        and each has its own fading and noise
     */
    sample_channel(const sample_impairments& impairments,
                   std::optional<double> snr_db,
                   double signal_power,
                   uint64_t seed,
                   uint32_t antenna = 0);

    //! Appends to `out`. With a clock offset the last 8 samples wait for more.
    void process(const std::complex<float>* in,
                 size_t count,
                 std::vector<std::complex<float>>& out);

private:
    enum class draw : uint32_t {
        fading,
        noise,
        bursts,
        phases,
        phase_noise,
        burst_start
    };
    //! The carrier and all that is added are made ahead, in blocks at fixed positions.
    static constexpr size_t block = 1024;
    using samples = std::vector<std::complex<float>>;

    random_key key(draw purpose) const;
    double amplitude(double db) const;
    void make_carrier();
    void make_disturbance();
    void digitise(samples& signal) const;

    sample_impairments d_impairments;
    std::optional<double> d_snr_db;
    double d_signal_power;
    uint64_t d_seed;
    uint32_t d_antenna;
    multipath d_multipath;
    resampler d_resampler;
    uint64_t d_position = 0; // of the output
    double d_phase_error = 0;
    samples d_signal, d_carrier, d_disturbance, d_random;
};

} // namespace gr::scma::kernel
