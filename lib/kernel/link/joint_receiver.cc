// SPDX-License-Identifier: GPL-3.0-or-later
// The loop in which a detector and the users' decoders take turns.
#include "kernel/link/receiver.h"
#include <algorithm>

namespace gr::scma::kernel {
namespace {

class joint_receiver : public link_receiver
{
public:
    joint_receiver(codebook::sptr cb,
                   const frame_format& format,
                   algorithm method,
                   schedule order)
        : d_codebook(std::move(cb)),
          d_format(format),
          d_method(method),
          d_order(order),
          d_layout(*d_codebook, format.codewords),
          d_decoders(format,
                     [this](int user, int sent) { return d_layout.slot_of(user, sent); }),
          d_priors(d_layout.size),
          d_llrs(d_layout.size),
          d_coded(format.codewords * d_layout.label_bits)
    {
        for (const auto& [users, decoder] : d_decoders.groups) {
            user_set together = 0;
            for_each_user(users, [&, users = users, decoder = decoder.get()](int user) {
                const auto [sweeps, user_by_user] = format.blocks[user].code->turns();
                d_sweeps = std::max(d_sweeps, sweeps);
                d_order = user_by_user ? schedule::by_user : order;
                if (user_by_user || (together |= only(user)) == users)
                    d_turns.push_back(
                        { together | only(user), decoder, d_codebook->energy(user) });
            });
        }
        // The strongest can be decoded under the others, who then hear less of them.
        std::stable_sort(
            d_turns.begin(), d_turns.end(), [](const turn& a, const turn& b) {
                return float(a.energy) > float(b.energy);
            });
    }

    outcome decode(const observation& frame,
                   user_set heard,
                   user_set wanted,
                   int iterations,
                   uint8_t* const* payloads) override
    {
        frame_detector& detector = detector_for(frame);
        detector.load(frame, heard);
        user_set renewed = start_priors() & heard, open = heard, passed = 0;
        for (const auto& group : d_decoders.groups)
            group.decoder->start();

        int sweeps = 0;
        user_set stalled = 0;
        for (bool last = false; !last && (open & wanted);) {
            last = ++sweeps == iterations * d_sweeps || (open & ~stalled) == 0;
            for (const turn& next : d_turns) {
                const user_set users = next.users & open;
                if (users == 0 || (open & wanted) == 0)
                    continue;
                detector.round(d_priors.data(), renewed, users, d_llrs.data());
                const auto found =
                    next.decoder->take_turn(users, d_llrs.data(), last, payloads);
                passed = (passed & ~users) | found.passed;
                open &= ~found.settled;
                stalled = found.settled ? 0 : (stalled & ~users) | found.stalled;
                const bool ends =
                    (open & wanted) == 0 || (last && &next == &d_turns.back());
                for_each_user(renewed = ends ? 0 : users, [&](int user) {
                    if (!contains(passed, user))
                        next.decoder->feed_back(user, d_llrs.data(), d_priors.data());
                    else if (!next.decoder->feed_back_codeword(user, d_priors.data()))
                        cancel(user, payloads[user]);
                    if (!contains(open, user))
                        detector.remove(user, d_priors.data());
                });
            }
        }

        // Where most users fail, they still drown each other and a search is wasted.
        const user_set failed = heard & ~passed;
        if (2 * count_of(failed) <= count_of(heard) + 1)
            for (const auto& group : d_decoders.groups)
                for_each_user(failed & wanted & group.users, [&](int user) {
                    if (group.decoder->last_resort(user, d_llrs.data(), payloads[user]))
                        passed |= only(user);
                });
        return { passed, float(sweeps) / d_sweeps };
    }

private:
    struct turn {
        user_set users;
        block_decoder* decoder;
        double energy;
    };

    frame_detector& detector_for(const observation& frame)
    {
        auto& made = d_detectors[frame.common_gains()];
        if (!made && d_method == algorithm::ep)
            made = make_ep_frame_detector(d_codebook, d_layout);
        if (!made && d_order == schedule::serial && frame.common_gains())
            made = make_cancelling_detector(d_codebook, d_layout);
        if (!made)
            made = make_mpa_frame_detector(
                d_codebook, d_layout, d_order, frame.common_gains());
        return *made;
    }

    //! Nothing is known but the zeros that fill the last codeword. Returns who has any.
    user_set start_priors()
    {
        user_set padded = 0;
        for (int user = 0; user < d_codebook->users(); user++) {
            const size_t sent = d_decoders.slots[user].size();
            if (sent == d_coded.size())
                continue;
            for (size_t place = 0; place < d_coded.size(); place++)
                d_priors[d_layout.slot_of(user, place)] = place < sent ? 0 : -certain;
            padded |= only(user);
        }
        return padded;
    }

    //! Tells the detector a decoded user's bits for certain.
    void cancel(int user, const uint8_t* payload)
    {
        d_format.blocks[user].code->encode(payload, d_coded.data());
        const float of_bit[] = { -certain, certain };
        const uint8_t* bit = d_coded.data();
        for (const uint32_t slot : d_decoders.slots[user])
            d_priors[slot] = of_bit[*bit++];
    }

    const codebook::sptr d_codebook;
    const frame_format& d_format;
    const algorithm d_method;
    schedule d_order;
    const llr_layout d_layout;
    user_decoders d_decoders;
    std::vector<turn> d_turns;
    int d_sweeps = 1; // through the turns, in a round
    std::unique_ptr<frame_detector> d_detectors[2];
    std::vector<float> d_priors, d_llrs;
    std::vector<uint8_t> d_coded;
};

} // namespace

std::unique_ptr<link_receiver> make_joint_receiver(codebook::sptr cb,
                                                   const frame_format& format,
                                                   algorithm method,
                                                   schedule order)
{
    return std::make_unique<joint_receiver>(std::move(cb), format, method, order);
}

} // namespace gr::scma::kernel
