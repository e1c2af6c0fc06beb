// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/scma/codebook_message.h>
#include <deque>
#include <functional>
#include <map>
#include <mutex>

namespace gr::scma {

/*!
 * \brief The part of a mapper or detector that knows which codeword uses which codebook.
 *
 * Work claims codewords before it touches them, so another thread can always tell the
 * first codeword that may still change, without waiting for work to return.
 */
class codebook_follower
{
public:
    using codebook_sptr = kernel::codebook::sptr;

    /*!
     * Gives all followers the codebook from one codeword on: the first that none has
     * claimed. \return that codeword \throws std::invalid_argument, and changes none
     */
    static uint64_t change_together(std::vector<codebook_follower*> followers,
                                    const codebook_sptr& cb);

    //! Call while the flowgraph starts, before any work.
    //! \param on_done replaces the last of the same leader
    static void start_together(const std::vector<codebook_follower*>& followers,
                               const void* leader,
                               const std::function<void()>& on_done);

    virtual ~codebook_follower() = default;

protected:
    struct run {
        codebook_sptr cb;
        int codewords;
    };

    //! Adds the message port to `owner`.
    codebook_follower(gr::block& owner, codebook_sptr cb);

    codebook_sptr latest_codebook() const;
    void change(const codebook_message& request);
    //! Applies a tag on the next codeword. A bad one is logged and dropped.
    void follow_tag(const pmt::pmt_t& value);
    //! The next codewords, at most `wanted` and at least one, that share a codebook.
    run claim(int wanted);

    void start_following();
    void stop_following();

private:
    struct pending_change {
        uint64_t index;
        codebook_sptr cb;
    };

    void check_fits(const codebook_sptr& cb) const;
    // These two need d_mutex.
    void schedule(uint64_t index, const codebook_sptr& cb);
    void make_current(const codebook_sptr& cb);

    gr::block& d_owner;
    const codebook_sptr d_initial;

    mutable std::mutex d_mutex;
    codebook_sptr d_current;
    std::deque<pending_change> d_changes; // by rising index
    uint64_t d_claimed = 0;
    // Tags also cross a delay, so once one has arrived they overrule counting.
    bool d_led_by_tags = false;
    std::map<const void*, std::function<void()>> d_on_done; // by leader
};

} // namespace gr::scma
