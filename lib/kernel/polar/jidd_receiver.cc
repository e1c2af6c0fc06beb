// SPDX-License-Identifier: GPL-3.0-or-later
// Joint iterative detection and decoding as published by Pan et al. (2018).
#include "kernel/polar/joint_receiver.h"
#include <cmath>

namespace gr::scma::kernel::polar {
namespace {

class jidd_receiver : public joint_receiver
{
public:
    jidd_receiver(codebook::sptr cb, const frame_format& format)
        : joint_receiver(std::move(cb), format, schedule::published, check_rule::min_sum)
    {
    }

    user_set decode(const observation& frame,
                    user_set heard,
                    int iterations,
                    uint8_t* bits) override
    {
        start(frame, heard);
        for (int left = iterations; left > 0; left--) {
            round(heard);
            if (left > 1)
                for_each_user(heard, [&](int user) {
                    feed_back(user);
                    add_share_of_input(user);
                });
        }
        user_set passed = 0;
        for_each_user(heard, [&](int user) {
            if (d_scan->read(user, bits + user * d_code.k()))
                passed |= only(user);
        });
        return passed;
    }

private:
    void add_share_of_input(int user)
    {
        constexpr float alpha = 0.6f;
        float output = 0, input = 0;
        for (const uint32_t slot : d_layout.slots[user]) {
            output += std::abs(d_priors[slot]);
            input += std::abs(d_llrs[slot]);
        }
        const float share = input > 0 ? alpha * output / input : 0;
        for (const uint32_t slot : d_layout.slots[user])
            d_priors[slot] += share * d_llrs[slot];
    }
};

} // namespace

std::unique_ptr<receiver> make_jidd_receiver(codebook::sptr cb,
                                             const frame_format& format)
{
    return std::make_unique<jidd_receiver>(std::move(cb), format);
}

} // namespace gr::scma::kernel::polar
