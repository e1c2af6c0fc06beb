// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/polar/joint_receiver.h"
#include "kernel/polar/list_decoder.h"

namespace gr::scma::kernel::polar {
namespace {

/*!
 * A user whose CRC holds is cancelled: the detector is told its bits for certain.
 *
 * Many guesses are checked in a frame, so now and then a wrong one holds, and keeping it
 * would put a floor under the error rate. A user therefore stays open until the next
 * round finds the same payload, unless SCAN converged on it and the CRC is long.
 */
class best_receiver : public joint_receiver
{
public:
    best_receiver(codebook::sptr cb, const frame_format& format)
        : joint_receiver(std::move(cb), format, schedule::serial, check_rule::corrected),
          d_short_list(list_decoder::make(d_code, list_decoder::short_list)),
          d_long_list(list_decoder::make(d_code, list_decoder::long_list)),
          d_guess(d_code.k()),
          d_coded(d_code.n())
    {
    }

    user_set decode(const observation& frame,
                    user_set heard,
                    int iterations,
                    uint8_t* bits) override
    {
        start(frame, heard);
        const auto payload_of = [&](int user) { return bits + user * d_code.k(); };
        d_open = heard;
        d_passed = 0;
        for (int count = 1;; count++) {
            const user_set judged = d_open, converged = round(judged);
            const bool last = count == iterations;
            for_each_user(judged, [&](int user) {
                const bool use_list = last || (has_crc() && (count >= first_list_round ||
                                                             contains(d_passed, user)));
                judge(user, contains(converged, user), use_list, payload_of(user));
            });
            if (last || d_open == 0)
                break;
            for_each_user(judged, [&](int user) {
                if (contains(d_passed, user))
                    cancel(user, payload_of(user));
                else
                    feed_back(user);
            });
        }

        // Where most users fail, they still drown each other and a longer list is wasted.
        const user_set failed = heard & ~d_passed;
        if (2 * count_of(failed) <= count_of(heard) + 1)
            for_each_user(failed, [&](int user) {
                if (list_decode(*d_long_list, user, payload_of(user)))
                    d_passed |= only(user);
            });
        return d_passed;
    }

private:
    //! Before this, SCAN mostly finds a round later what the list would find.
    static constexpr int first_list_round = 5;
    static constexpr int long_crc = 16;

    bool has_crc() const { return d_code.crc_width() > 0; }

    bool list_decode(list_decoder& list, int user, uint8_t* payload)
    {
        return list.decode(d_llrs.data(), d_layout.slots[user].data(), payload);
    }

    //! Looks for the user's payload after a round, and updates who has passed or is open.
    void judge(int user, bool converged, bool use_list, uint8_t* payload)
    {
        const bool passed_before = contains(d_passed, user);
        d_passed &= ~only(user);
        const bool by_scan = converged && d_scan->read(user, d_guess.data());
        if (!by_scan && !use_list)
            return;
        if (by_scan || list_decode(*d_short_list, user, d_guess.data())) {
            d_passed |= only(user);
            const bool again =
                passed_before && std::equal(d_guess.begin(), d_guess.end(), payload);
            if (again || (by_scan && d_code.crc_width() >= long_crc))
                d_open &= ~only(user);
        }
        std::copy(d_guess.begin(), d_guess.end(), payload);
    }

    void cancel(int user, const uint8_t* payload)
    {
        d_code.encode(payload, d_coded.data());
        const uint32_t* slots = d_layout.slots[user].data();
        const float of_bit[] = { -certain, certain };
        for (int i = 0, n = d_code.n(); i < n; i++)
            d_priors[slots[i]] = of_bit[d_coded[i]];
    }

    std::unique_ptr<list_decoder> d_short_list;
    std::unique_ptr<list_decoder> d_long_list;
    std::vector<uint8_t> d_guess;
    std::vector<uint8_t> d_coded;
    user_set d_open = 0;   // who is still being decoded
    user_set d_passed = 0; // whose CRC held when last judged
};

} // namespace

std::unique_ptr<receiver> make_best_receiver(codebook::sptr cb,
                                             const frame_format& format)
{
    return std::make_unique<best_receiver>(std::move(cb), format);
}

} // namespace gr::scma::kernel::polar
