// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/code/polar/decoders.h"
#include "kernel/code/polar/list_decoder.h"
#include "kernel/code/polar/scan_decoder.h"
#include <algorithm>
#include <cmath>

namespace gr::scma::kernel::polar {
namespace {

/*!
 * SCAN in every turn, and a list where that fails.
 *
 * Many guesses are checked in a frame, so now and then a wrong one holds, and keeping it
 * would put a floor under the error rate. A user therefore stays open until the next
 * turn finds the same payload, unless SCAN converged on it and the CRC is long.
 */
class best_decoder : public block_decoder
{
public:
    best_decoder(const code& block_code, std::vector<slot_list> slots)
        : d_code(block_code),
          d_slots(std::move(slots)),
          d_scan(scan_decoder::make(d_code, d_slots, check_rule::corrected)),
          d_short_list(list_decoder::make(d_code, list_decoder::short_list)),
          d_long_list(list_decoder::make(d_code, list_decoder::long_list)),
          d_guess(d_code.k())
    {
    }

    void start() override { d_turns = d_passed_before = 0; }

    verdicts take_turn(user_set users,
                       const float* llrs,
                       bool last,
                       uint8_t* const* payloads) override
    {
        const user_set converged = d_scan->pass(users, llrs);
        const bool late = ++d_turns >= first_list_turn, has_crc = d_code.crc_width() > 0;
        verdicts found;
        d_passed_by_scan = 0;
        for_each_user(users, [&](int user) {
            const bool passed_before = contains(d_passed_before, user);
            const bool by_scan =
                contains(converged, user) && d_scan->read(user, d_guess.data());
            d_passed_by_scan |= user_set(by_scan) << user;
            if (!by_scan && !last && !(has_crc && (late || passed_before)))
                return;
            if (by_scan ||
                d_short_list->decode(llrs, d_slots[user].data(), d_guess.data())) {
                found.passed |= only(user);
                const bool again =
                    passed_before &&
                    std::equal(d_guess.begin(), d_guess.end(), payloads[user]);
                if (again || (by_scan && d_code.crc_width() >= long_crc))
                    found.settled |= only(user);
            }
            std::copy(d_guess.begin(), d_guess.end(), payloads[user]);
        });
        d_passed_before = found.passed;
        return found;
    }

    void feed_back(int user, const float*, float* priors) override
    {
        d_scan->write_extrinsic(user, priors);
    }

    bool feed_back_codeword(int user, float* priors) override
    {
        if (contains(d_passed_by_scan, user))
            d_scan->write_codeword(user, priors);
        return contains(d_passed_by_scan, user);
    }

    bool last_resort(int user, const float* llrs, uint8_t* payload) override
    {
        return d_long_list->decode(llrs, d_slots[user].data(), payload);
    }

private:
    //! Before this, SCAN mostly finds a turn later what the list would find.
    static constexpr int first_list_turn = 5;
    static constexpr int long_crc = 16;

    const code& d_code;
    const std::vector<slot_list> d_slots;
    std::unique_ptr<scan_decoder> d_scan;
    std::unique_ptr<list_decoder> d_short_list, d_long_list;
    std::vector<uint8_t> d_guess;
    int d_turns = 0;
    user_set d_passed_before = 0, d_passed_by_scan = 0;
};

//! Joint iterative detection and decoding as published by Pan et al. (2018).
class jidd_decoder : public block_decoder
{
public:
    jidd_decoder(const code& block_code, std::vector<slot_list> slots)
        : d_slots(std::move(slots)),
          d_scan(scan_decoder::make(block_code, d_slots, check_rule::min_sum))
    {
    }

    verdicts take_turn(user_set users,
                       const float* llrs,
                       bool last,
                       uint8_t* const* payloads) override
    {
        d_scan->pass(users, llrs);
        verdicts found;
        for_each_user(last ? users : 0, [&](int user) {
            found.passed |= user_set(d_scan->read(user, payloads[user])) << user;
        });
        return found;
    }

    //! Adds a share of the input to SCAN's output.
    void feed_back(int user, const float* llrs, float* priors) override
    {
        d_scan->write_extrinsic(user, priors);
        constexpr float alpha = 0.6f;
        float output = 0, input = 0;
        for (const uint32_t slot : d_slots[user]) {
            output += std::abs(priors[slot]);
            input += std::abs(llrs[slot]);
        }
        const float share = input > 0 ? alpha * output / input : 0;
        for (const uint32_t slot : d_slots[user])
            priors[slot] += share * llrs[slot];
    }

private:
    const std::vector<slot_list> d_slots;
    std::unique_ptr<scan_decoder> d_scan;
};

//! The list alone, for a single turn.
class separate_decoder : public block_decoder
{
public:
    separate_decoder(const code& block_code, std::vector<slot_list> slots)
        : d_slots(std::move(slots)),
          d_list(list_decoder::make(block_code, list_decoder::short_list))
    {
    }

    verdicts
    take_turn(user_set users, const float* llrs, bool, uint8_t* const* payloads) override
    {
        verdicts found;
        for_each_user(users, [&](int user) {
            if (d_list->decode(llrs, d_slots[user].data(), payloads[user]))
                found.passed |= only(user);
        });
        return found;
    }

    //! A list gives decisions, and no LLRs.
    void feed_back(int, const float*, float*) override {}

private:
    const std::vector<slot_list> d_slots;
    std::unique_ptr<list_decoder> d_list;
};

} // namespace

std::unique_ptr<block_decoder> make_decoder(const code& block_code,
                                            const std::string& receiver,
                                            std::vector<slot_list> slots)
{
    if (receiver == "jidd")
        return std::make_unique<jidd_decoder>(block_code, std::move(slots));
    if (receiver == "separate")
        return std::make_unique<separate_decoder>(block_code, std::move(slots));
    return std::make_unique<best_decoder>(block_code, std::move(slots));
}

} // namespace gr::scma::kernel::polar
