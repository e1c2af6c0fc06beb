// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/code/ldpc/decoder.h"
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/code/ldpc/decoder.cc"
#include <hwy/foreach_target.h>

#include "kernel/code/ldpc/layers-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::ldpc::HWY_NAMESPACE {
namespace {

class layered_decoder : public block_decoder
{
public:
    layered_decoder(const code& block_code,
                    int passes,
                    const std::vector<slot_list>& slots)
        : d_code(block_code),
          d_passes(passes),
          d_layers(block_code),
          d_word(block_code.columns() * d_layers.width()),
          d_heard(d_word),
          d_soft(d_word),
          d_fresh(d_word),
          d_blocks(slots.size())
    {
        for (int i = 0; i < d_code.n(); i++)
            d_index_of_coded.push_back(index_of(d_code.place_of(i)));
        for (int place = d_code.k(); place % d_code.lifting() != 0; place++)
            d_heard[index_of(place)] = -certain;
        for (size_t user = 0; user < slots.size(); user++) {
            if (slots[user].empty())
                continue;
            block& own = d_blocks[user];
            own.slots = slots[user];
            own.memory = aligned_llrs(state_size());
            own.channel = own.memory.get();
            own.messages = own.channel + d_word;
            own.posteriors = own.messages + d_layers.message_count();
        }
    }

    void start() override { d_begun = 0; }

    verdicts take_turn(user_set users,
                       const float* llrs,
                       bool last,
                       uint8_t* const* payloads) override
    {
        user_set passed = 0, stalled = 0;
        for_each_user(users, [&](int user) {
            block& own = d_blocks[user];
            if (!contains(d_begun, user)) {
                std::fill_n(own.memory.get(), state_size(), 0);
                own.turns = own.most_confidence = own.idle_turns = 0;
            }
            renew_channel(own, llrs);
            bool holds = false;
            for (int pass = 0; pass < d_passes && !holds; pass++) {
                d_layers.pass(own.posteriors, own.messages);
                holds = d_layers.checks_hold(own.posteriors);
            }
            if ((holds || last) && read(own, payloads[user]) && holds)
                passed |= only(user);
            else if (has_stalled(own))
                stalled |= only(user);
        });
        d_begun |= users;
        return { passed, passed, stalled };
    }

    void feed_back(int user, const float* llrs, float* priors) override
    {
        const block& own = d_blocks[user];
        const int width = d_layers.width();
        float* HWY_RESTRICT soft = d_soft.data();
        for (int column = 0, columns = d_code.columns(); column < columns; column++) {
            const int16_t* posteriors =
                own.posteriors + column * d_layers.column_stride();
            for (int i = 0; i < width; i++)
                soft[column * width + i] = posteriors[i] * (-1 / steps_per_bit);
        }
        const uint32_t *slots = own.slots.data(), *indices = d_index_of_coded.data();
        // The posterior holds no more of a bit's LLR than fits.
        constexpr float most = largest_llr / steps_per_bit;
        HWY_UNROLL(4)
        for (int i = 0, n = d_code.n(); i < n; i++)
            priors[slots[i]] =
                soft[indices[i]] - std::min(std::max(llrs[slots[i]], -most), most);
    }

private:
    struct block {
        slot_list slots;
        hwy::AlignedFreeUniquePtr<int16_t[]> memory;
        int16_t *channel, *messages, *posteriors;
        int turns, most_confidence, idle_turns;
    };

    size_t state_size() const { return 3 * d_word + d_layers.message_count() + lanes; }

    //! In an array with width() values a column.
    uint32_t index_of(int place) const
    {
        return place / d_code.lifting() * d_layers.width() +
               d_layers.index_in_column(place);
    }

    //! Puts the detector's new LLRs in the place of its old ones.
    void renew_channel(block& own, const float* llrs)
    {
        const int width = d_layers.width(),
                  once = std::min(d_code.n(), d_code.sendable());
        float* HWY_RESTRICT soft = d_heard.data();
        const uint32_t *slots = own.slots.data(), *indices = d_index_of_coded.data();
        HWY_UNROLL(8)
        for (int i = 0; i < once; i++)
            std::memcpy(soft + indices[i], llrs + slots[i], sizeof *soft);
        for (int i = once, n = d_code.n(); i < n; i++)
            soft[indices[i]] += llrs[slots[i]];

        const hn::ScalableTag<float> floats;
        const hn::Rebind<int16_t, decltype(floats)> narrow;
        const auto most = hn::Set(floats, largest_llr);
        int16_t* HWY_RESTRICT rounded = d_fresh.data();
        for (size_t i = 0, end = d_word; i < end; i += hn::Lanes(floats)) {
            const auto steps =
                hn::LoadU(floats, soft + i) * hn::Set(floats, -steps_per_bit);
            hn::StoreU(hn::DemoteTo(
                           narrow, hn::NearestInt(hn::Clamp(steps, hn::Neg(most), most))),
                       narrow,
                       rounded + i);
        }

        const llr_tag tag;
        int16_t* channel = own.channel;
        for (int column = 0, columns = d_code.columns(); column < columns; column++) {
            int16_t* posteriors = own.posteriors + column * d_layers.column_stride();
            for (int v = width / lanes - 1; v >= 0; v--) {
                const int i = column * width + v * lanes;
                const auto fresh = hn::LoadU(tag, rounded + i);
                const auto change = fresh - hn::LoadU(tag, channel + i);
                hn::StoreU(fresh, tag, channel + i);
                d_layers.store(
                    hn::SaturatedAdd(hn::LoadU(tag, posteriors + v * lanes), change),
                    posteriors,
                    v);
            }
        }
    }

    //! A block that will decode gains with nearly every turn, however slowly.
    bool has_stalled(block& own) const
    {
        constexpr int sure = 6 * steps_per_bit, patience = 64; // passes
        if (++own.turns <= 2)                                  // most blocks need no more
            return false;
        int confidence = 0;
        for (int column = 0, columns = d_code.columns(); column < columns; column++) {
            const int16_t* posteriors =
                own.posteriors + column * d_layers.column_stride();
            for (int i = 0, size = d_code.lifting(); i < size; i++)
                confidence += std::min<int16_t>(std::abs(posteriors[i]), sure);
        }
        if (confidence <= own.most_confidence + own.most_confidence / 512)
            return ++own.idle_turns * d_passes >= patience;
        own.most_confidence = confidence;
        own.idle_turns = 0;
        return false;
    }

    //! Returns whether anything is known of every bit. Silence meets all checks, too.
    bool read(const block& own, uint8_t* HWY_RESTRICT payload) const
    {
        const int size = d_code.lifting(), k = d_code.k();
        uint8_t unknown = 0;
        for (int first = 0; first < k; first += size) {
            // With its copy, a column reads on past its end.
            const int16_t* posteriors = own.posteriors +
                                        first / size * d_layers.column_stride() +
                                        d_layers.index_in_column(first);
            for (int i = 0, count = std::min(size, k - first); i < count; i++) {
                payload[first + i] = posteriors[i] < 0;
                unknown |= posteriors[i] == 0;
            }
        }
        return !unknown;
    }

    const code& d_code;
    const int d_passes;
    layers d_layers;
    const size_t d_word; // values in the whole word, with each column's spare lanes
    std::vector<uint32_t> d_index_of_coded;
    std::vector<float> d_heard; // the places that are never sent keep their values
    std::vector<float> d_soft;
    std::vector<int16_t> d_fresh;
    std::vector<block> d_blocks; // by user
    user_set d_begun = 0;
};

} // namespace

block_decoder*
new_decoder(const code& block_code, int passes, const std::vector<slot_list>& slots)
{
    return new layered_decoder(block_code, passes, slots);
}

} // namespace gr::scma::kernel::ldpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::scma::kernel::ldpc {

HWY_EXPORT(new_decoder);

std::unique_ptr<block_decoder>
make_decoder(const code& block_code, int passes, std::vector<slot_list> slots)
{
    return std::unique_ptr<block_decoder>(
        HWY_DYNAMIC_DISPATCH(new_decoder)(block_code, passes, slots));
}

} // namespace gr::scma::kernel::ldpc
#endif
