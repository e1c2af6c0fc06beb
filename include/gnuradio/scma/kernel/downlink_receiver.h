// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/codebook.h>
#include <gnuradio/scma/kernel/downlink_format.h>
#include <functional>
#include <optional>

namespace gr::scma::kernel {

struct received_packet : packet {
    uint16_t frame = 0; //!< the frame counter
    int64_t offset = 0; //!< the frame's first sample
    double snr_db = 0;
};

//! What test frames showed of one user. Raw bits are the detector's, before decoding.
struct test_counts {
    uint64_t bits = 0, bit_errors = 0, raw_bits = 0, raw_bit_errors = 0;
    uint64_t blocks = 0, block_errors = 0, packets = 0, packet_errors = 0;
    //! Sums over the user's cells y, with gains h and sent values x of mean power 1.
    double gain_power = 0;      //!< of |h|^2
    double error_power = 0;     //!< of |y - h x|^2
    double equalised_error = 0; //!< of |y / h - x|^2
    uint64_t cells = 0;
};

//! One antenna's channel at the start of a frame's payload.
struct channel_estimate {
    uint16_t frame;
    int64_t offset; //!< the frame's first sample
    int antenna;
    //! For each carrier, from the lowest. The gains have a mean power near 1.
    std::vector<std::complex<float>> gains;
    std::vector<float> noise_vars;
};

//! downlink_rx::statistics() explains the fields.
struct downlink_statistics {
    struct user_counts {
        uint64_t packets = 0, bytes = 0, crc_errors = 0, lost = 0;
    };
    struct link {
        double snr_db, level_db, frequency_offset, clock_offset_ppm;
        coding code;
        bool inverted = false;
        std::vector<double> antenna_snr_db = {};
        int frame_version = 1;
        std::string name = {};
        std::vector<double> bits_per_resource = {};
    };
    struct codebook_summary {
        uint32_t fingerprint;
        int users, resources, size;
    };

    uint64_t samples = 0, frames = 0, frames_missed = 0, frames_cut = 0;
    uint64_t header_errors = 0, wrong_codebook = 0, unsupported = 0;
    std::vector<user_counts> users;
    std::optional<link> latest;
    std::optional<codebook_summary> sender_codebook;
    uint64_t test_frames = 0;
    double test_rounds = 0;         //!< that their blocks took together
    std::vector<test_counts> tests; //!< for each user
};

/*!
 * \brief Turns samples into packets: the whole receiver of docs/air-interface.md.
 *
 * It takes any samples; those that are not finite count as zero. The result does not
 * depend on how they are cut into calls, and memory does not grow with their number. It
 * serves one caller at a time, but statistics() serves any thread.
 */
class SCMA_API downlink_receiver
{
public:
    static constexpr size_t max_antennas = 8;

    //! Views of the receiver's work, for displays and measurements. Each may be empty.
    struct probes {
        //! Payload cells and their estimated gains, with the antennas combined.
        std::function<void(
            const std::complex<float>* y, const std::complex<float>* h, size_t count)>
            cells;
        //! A user's part of a frame as it was decided, errors and all.
        std::function<void(uint16_t frame, int user, const uint8_t* bytes, size_t count)>
            section;
        std::function<void(const channel_estimate&)> channel = {};
        //! A packet that failed its CRC, as it was decided.
        std::function<void(const received_packet&)> failed = {};
        //! The detector's LLRs of a user's bits in a frame, in the order sent.
        std::function<void(uint16_t frame, int user, const std::vector<float>&)>
            llrs = {};
    };

    //! The arguments are those of downlink_rx.
    explicit downlink_receiver(codebook::sptr cb,
                               const std::vector<int>& users = {},
                               int fft_size = 128,
                               std::optional<int> cp_len = std::nullopt,
                               int iterations = 10,
                               int threads = 1);
    ~downlink_receiver();

    void set_probes(probes watching);

    //! \return the packets that these samples completed
    std::vector<received_packet> receive(const std::complex<float>* samples,
                                         size_t count);

    /*!
     * \brief The same for several antennas, which share their oscillators.
     * \param antennas `count` samples of each, taken at the same times. A change in their
     *        number ends a frame that is under way.
     */
    std::vector<received_packet>
    receive(const std::vector<const std::complex<float>*>& antennas, size_t count);

    //! Whether other threads are at work on blocks. A later call returns their packets,
    //! and one with no samples helps them with the oldest.
    bool is_busy() const;

    //! Ends the stream. \return the whole packets of a frame that it cut short
    std::vector<received_packet> flush();

    downlink_statistics statistics() const;

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::scma::kernel
