// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/code/polar/scan_decoder.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/code/polar/scan_decoder.cc"
#include <hwy/foreach_target.h>

#include "kernel/code/polar/scan_group-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::polar::HWY_NAMESPACE {

namespace {

template <check_rule Rule>
class lane_scan_decoder : public scan_decoder
{
public:
    lane_scan_decoder(const code& block_code, const std::vector<slot_list>& slots)
        : d_code(block_code), d_slots(slots)
    {
        for (size_t user = 0; user < slots.size(); user += block_lanes)
            d_groups.emplace_back(block_code);
    }

    user_set pass(user_set users, const float* llrs) override
    {
        d_users = users;
        const int count = count_of(users);
        for (int first = 0; first < count; first += block_lanes)
            d_groups[first / block_lanes].set_width(std::min(block_lanes, count - first));
        for_each_user(users, [&](int user) { deinterleave(user, llrs); });

        user_set by_place = 0, converged = 0;
        for (int first = 0; first < count; first += block_lanes) {
            auto& group = d_groups[first / block_lanes];
            group.pass();
            by_place |= user_set(group.converged()) << first;
        }
        for_each_user(users, [&](int user) {
            converged |= user_set(contains(by_place, place_of(user))) << user;
        });
        return converged;
    }

    void write_extrinsic(int user, float* llrs) const override
    {
        const int place = place_of(user);
        const auto& group = d_groups[place / block_lanes];
        const uint32_t* slots = d_slots[user].data();
        const float* column = group.extrinsic() + place % block_lanes;
        const size_t n = d_code.n(), width = group.width();
        HWY_UNROLL(8)
        for (size_t i = 0; i < n; i++)
            llrs[slots[i]] = column[i * width];
    }

    void write_codeword(int user, float* llrs) const override
    {
        const int place = place_of(user), block = place % block_lanes;
        const uint8_t* bits = d_groups[place / block_lanes].codeword();
        const uint32_t* slots = d_slots[user].data();
        // In runs, so that the bits become LLRs a vector at a time.
        constexpr int run = polar_link::min_length;
        for (int first = 0, n = d_code.n(); first < n; first += run) {
            float values[run];
            for (int i = 0; i < run; i++)
                values[i] = (bits[first + i] >> block & 1) * 2 * certain - certain;
            HWY_UNROLL(8)
            for (int i = 0; i < run; i++)
                llrs[slots[first + i]] = values[i];
        }
    }

    bool read(int user, uint8_t* payload) const override
    {
        const int place = place_of(user);
        return d_code.read(
            d_groups[place / block_lanes].decisions(), place % block_lanes, payload);
    }

private:
    //! Among the users of the pass.
    int place_of(int user) const { return count_of(d_users & (only(user) - 1)); }

    void deinterleave(int user, const float* llrs)
    {
        const int place = place_of(user);
        auto& group = d_groups[place / block_lanes];
        const uint32_t* slots = d_slots[user].data();
        float* column = group.input() + place % block_lanes;
        const size_t n = d_code.n(), width = group.width();
        HWY_UNROLL(8)
        for (size_t i = 0; i < n; i++)
            column[i * width] = llrs[slots[i]];
    }

    const code& d_code;
    const std::vector<slot_list>& d_slots;
    user_set d_users = 0;
    std::vector<scan_group<Rule>> d_groups;
};

} // namespace

scan_decoder* new_scan_decoder(const code& block_code,
                               const std::vector<slot_list>& slots,
                               check_rule rule)
{
    if (rule == check_rule::min_sum)
        return new lane_scan_decoder<check_rule::min_sum>(block_code, slots);
    return new lane_scan_decoder<check_rule::corrected>(block_code, slots);
}

} // namespace gr::scma::kernel::polar::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::scma::kernel::polar {

HWY_EXPORT(new_scan_decoder);

std::unique_ptr<scan_decoder> scan_decoder::make(const code& block_code,
                                                 const std::vector<slot_list>& slots,
                                                 check_rule rule)
{
    return std::unique_ptr<scan_decoder>(
        HWY_DYNAMIC_DISPATCH(new_scan_decoder)(block_code, slots, rule));
}

} // namespace gr::scma::kernel::polar
#endif
