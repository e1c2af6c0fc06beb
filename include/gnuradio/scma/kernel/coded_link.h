// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/detector.h>

namespace gr::scma::kernel {

//! The users' codes, and how they are received.
struct code_settings {
    std::string code;   //!< "polar" or "ldpc"
    int n = 0;          //!< coded bits a block
    std::vector<int> k; //!< payload bits a block: one number for all users, or one each
    int crc = 0;        //!< check bits, sent on top of the k
    //! "best" decodes jointly, and "separate" after detecting. Polar also has "jidd".
    std::string receiver = "best";
    //! `fast` for message passing, or `ep`.
    kernel::algorithm algorithm = kernel::algorithm::fast;
};

struct frame_format;
class link_receiver;

/*!
 * \brief Coded SCMA: both ends of a link.
 *
 * In a frame each user sends one block, coded, interleaved and mapped to codewords()
 * codewords. docs/formats.md defines the blocks. Bits are held one a byte, and only the
 * lowest bit of a byte is read. Where users differ in k, all rows have the largest.
 *
 * A frame's result depends on that frame alone. Working memory does not depend on the
 * number of frames, and a link that only encodes takes none. decode() serves one caller
 * at a time; the const members serve any number.
 */
class SCMA_API coded_link
{
public:
    static constexpr int default_iterations = 10;
    static constexpr int max_iterations = detector::max_iterations;

    //! \throws std::invalid_argument for settings that the code does not have
    coded_link(codebook::sptr cb, code_settings settings);
    coded_link(coded_link&&) noexcept;
    coded_link& operator=(coded_link&&) noexcept;
    ~coded_link();

    const codebook::sptr& cb() const { return d_codebook; }
    const code_settings& settings() const { return d_settings; }
    int n() const { return d_settings.n; }
    int crc() const { return d_settings.crc; }
    //! The largest of any user.
    int k() const;
    int k(int user) const { return d_settings.k.at(d_settings.k.size() > 1 ? user : 0); }
    //! Codewords a frame: n / log2 M, rounded up.
    int codewords() const;
    //! Payload bits over bits sent, so the CRC and the padding count as overhead.
    double rate() const;

    /*!
     * \brief One user's block, as a mapper takes it.
     * \param bits k(user) payload bits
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
     * \param bits frames x J x k; the best guess where a wanted block fails
     * \param passed frames x J, or null: 1 where the code's checks hold. Polar without a
     *        CRC passes every user that was heard.
     * \param iterations the most rounds of message passing
     * \param absent users known to send nothing in these frames. They, and users who are
     *        silent or erased throughout a frame, get zero bits and do not pass.
     * \param wanted work on a frame ends once these are decoded, whatever the others
     * \param rounds null, or one a frame: the rounds that it took
     */
    void decode(const observation& received,
                size_t frames,
                uint8_t* bits,
                uint8_t* passed,
                int iterations = default_iterations,
                user_set absent = 0,
                user_set wanted = everyone,
                float* rounds = nullptr);

private:
    codebook::sptr d_codebook;
    code_settings d_settings;
    user_set d_silent; // in the codebook
    std::unique_ptr<const frame_format> d_format;
    std::unique_ptr<link_receiver> d_receiver; // made by the first decode()
};

} // namespace gr::scma::kernel
