// SPDX-License-Identifier: GPL-3.0-or-later
// Multiply-adds as fast as the CPU can do them. bench/detector.py builds and loads this.
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "peak.cc"
#include <hwy/foreach_target.h>

#include "kernel/detector/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

float run_chains(uint64_t count)
{
    // Enough chains to hide the latency, and few enough for 16 registers.
    constexpr int chains = 12;
    vec sums[chains];
    for (int i = 0; i < chains; i++)
        sums[i] = splat(i);
    const vec half = splat(0.5f);
    for (uint64_t done = 0; done < count; done += chains * lanes)
        for (int i = 0; i < chains; i++)
            sums[i] = hn::MulAdd(sums[i], half, half);
    for (int i = 1; i < chains; i++)
        sums[0] += sums[i];
    return hn::GetLane(sums[0]);
}

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::scma::kernel {

HWY_EXPORT(run_chains);

extern "C" __attribute__((visibility("default"))) float multiply_add(uint64_t count)
{
    return HWY_DYNAMIC_DISPATCH(run_chains)(count);
}

} // namespace gr::scma::kernel
#endif
