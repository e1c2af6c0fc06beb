// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/basic_block.h>
#include <gnuradio/scma/kernel/codebook.h>
#include <mutex>

namespace gr::scma {

class codebook_follower;

/*!
 * \brief Hands a designer's codebooks to the subscribers of its port "codebook".
 *
 * A queued message could reach a mapper after the codeword it names has left. So mappers
 * and detectors are changed directly, all at once; other subscribers get the message.
 */
class SCMA_API codebook_announcer
{
public:
    explicit codebook_announcer(const basic_block_sptr& designer);

    //! Call from the designer's start(), when its subscribers are known.
    void start();
    //! \throws std::invalid_argument if the shape does not fit, and changes nothing
    void announce(const kernel::codebook::sptr& cb);

private:
    struct listener {
        std::weak_ptr<basic_block> block;
        pmt::pmt_t port;
    };

    const std::weak_ptr<basic_block> d_designer;
    std::mutex d_mutex;
    std::vector<std::weak_ptr<codebook_follower>> d_followers;
    std::vector<listener> d_listeners;
};

} // namespace gr::scma
