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
        : d_code(block_code), d_slots(slots), d_users(slots.size())
    {
        for (int user = 0; user < d_users; user += block_lanes)
            d_groups.emplace_back(block_code);
    }

    user_set pass(user_set users, const float* llrs) override
    {
        user_set converged = 0;
        for (int first = 0; first < d_users; first += block_lanes) {
            const unsigned in_use = users >> first & ((1u << block_lanes) - 1);
            if (in_use == 0)
                continue;
            auto& group = d_groups[first / block_lanes];
            for (int lane = 0; lane < block_lanes; lane++)
                if (contains(in_use, lane))
                    deinterleave(first + lane, llrs, group.input() + lane);
            group.pass();
            converged |= user_set(group.converged() & in_use) << first;
        }
        return converged;
    }

    void write_extrinsic(int user, float* llrs) const override
    {
        const uint32_t* slots = d_slots[user].data();
        const float* column =
            d_groups[user / block_lanes].extrinsic() + user % block_lanes;
        const int n = d_code.n();
        HWY_UNROLL(8)
        for (int i = 0; i < n; i++)
            llrs[slots[i]] = column[i * block_lanes];
    }

    bool read(int user, uint8_t* payload) const override
    {
        return d_code.read(
            d_groups[user / block_lanes].decisions(), user % block_lanes, payload);
    }

private:
    void deinterleave(int user, const float* llrs, float* column) const
    {
        const uint32_t* slots = d_slots[user].data();
        const int n = d_code.n();
        HWY_UNROLL(8)
        for (int i = 0; i < n; i++)
            column[i * block_lanes] = llrs[slots[i]];
    }

    const code& d_code;
    const std::vector<slot_list>& d_slots;
    int d_users;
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
