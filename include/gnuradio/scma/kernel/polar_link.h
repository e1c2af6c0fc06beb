// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/codebook.h>
#include <gnuradio/scma/kernel/observation.h>

namespace gr::scma::kernel {

enum class polar_receiver {
    best,     //!< joint; keeps its messages, cancels decoded users, ends with a list
    jidd,     //!< joint, as published by Pan et al. (2018); exactly `iterations` rounds
    separate, //!< the `fast` detector, then one list decoding of each user
};

//! \param name "best", "jidd" or "separate"
SCMA_API polar_receiver polar_receiver_named(const std::string& name);

//! Bit j stands for user j.
using user_set = uint64_t;

namespace polar {
class frame_format;
class receiver;
} // namespace polar

/*!
 * \brief Polar-coded SCMA: both ends of a link.
 *
 * In a frame each user sends one polar block: k payload bits and `crc` check bits, coded
 * to n bits, interleaved and mapped to codewords() codewords. docs/polar.md defines the
 * format. Bits are held one a byte, and only the lowest bit of a byte is read.
 *
 * A frame's result depends on that frame alone. Working memory does not depend on the
 * number of frames, and a link that only encodes takes none. decode() serves one caller
 * at a time; the const members serve any number.
 */
class SCMA_API polar_link
{
public:
    static constexpr int min_length = 64;
    static constexpr int max_length = 2048;
    static constexpr int default_crc = 16;
    static constexpr int default_iterations = 5;
    static constexpr int max_iterations = 1000;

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
    polar_link(polar_link&&) noexcept;
    polar_link& operator=(polar_link&&) noexcept;
    ~polar_link();

    const codebook::sptr& cb() const { return d_codebook; }
    int n() const;
    int k() const;
    int crc() const;
    //! Codewords a frame: n / log2 M, rounded up.
    int codewords() const;
    //! Payload bits over bits sent, so the CRC and the padding count as overhead.
    double rate() const;

    /*!
     * \brief One user's block, as a mapper takes it.
     * \param bits k payload bits
     * \param coded codewords() x log2 M bits, interleaved and padded
     */
    void encode_user(int user, const uint8_t* bits, uint8_t* coded) const;

    /*!
     * \brief What kernel::encode takes, for a channel that treats each user apart.
     * \param bits frames x J x k
     * \param labels frames x codewords() x J
     */
    void symbols(const uint8_t* bits, size_t frames, uint8_t* labels) const;

    /*!
     * \param bits frames x J x k
     * \param x frames x codewords() x K samples
     * \param absent users who send nothing in these frames; their bits are not read
     */
    void encode(const uint8_t* bits,
                size_t frames,
                std::complex<float>* x,
                user_set absent = 0) const;

    /*!
     * \param received frames x codewords() codewords
     * \param bits frames x J x k; the best guess where a block fails
     * \param passed frames x J, or null: 1 where the CRC holds. Without a CRC, 1 for
     *        every user that was heard.
     * \param iterations the most rounds of message passing
     * \param absent users known to send nothing in these frames. They, and users who are
     *        silent or erased throughout a frame, get zero bits and do not pass.
     */
    void decode(const observation& received,
                size_t frames,
                uint8_t* bits,
                uint8_t* passed,
                int iterations = default_iterations,
                user_set absent = 0);

private:
    void label_user(int user, const uint8_t* bits, uint8_t* labels, int stride) const;

    codebook::sptr d_codebook;
    polar_receiver d_method;
    user_set d_silent; // in the codebook
    std::unique_ptr<const polar::frame_format> d_format;
    std::unique_ptr<polar::receiver> d_receiver; // made by the first decode()
};

} // namespace gr::scma::kernel
