// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/channel/random.h"
#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/channel/random.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// The sequence is laid out in groups of 16 counters, whatever the vector width.
constexpr size_t group_counters = 16;
constexpr size_t group_words = 4 * group_counters;

using word_tag = hn::CappedTag<uint32_t, group_counters>;
using real_tag = hn::Rebind<float, word_tag>;
using words = hn::Vec<word_tag>;
using reals = hn::Vec<real_tag>;

template <int turn>
HWY_INLINE void mix(words& a, words& b)
{
    a = hn::Add(a, b);
    b = hn::Xor(hn::Or(hn::ShiftLeft<turn>(b), hn::ShiftRight<32 - turn>(b)), a);
}

template <int... turns>
HWY_INLINE void four_rounds(words* x, const uint32_t* schedule, uint32_t injection)
{
    constexpr int turn[] = { turns... };
    mix<turn[0]>(x[0], x[1]);
    mix<turn[1]>(x[2], x[3]);
    mix<turn[2]>(x[0], x[3]);
    mix<turn[3]>(x[2], x[1]);
    mix<turn[4]>(x[0], x[1]);
    mix<turn[5]>(x[2], x[3]);
    mix<turn[6]>(x[0], x[3]);
    mix<turn[7]>(x[2], x[1]);
    for (uint32_t i = 0; i < 4; i++) {
        const uint32_t added = schedule[(injection + i) % 5] + (i == 3 ? injection : 0);
        x[i] = hn::Add(x[i], hn::Set(word_tag(), added));
    }
}

//! Word w of counter 16 group + c goes to out[16 w + c].
void threefry_group(const random_key& key, uint64_t group, uint32_t* HWY_RESTRICT out)
{
    const word_tag d;
    const uint32_t parity = 0x1BD11BDA ^ key[0] ^ key[1] ^ key[2] ^ key[3];
    const uint32_t schedule[5] = { key[0], key[1], key[2], key[3], parity };
    for (size_t lane = 0; lane < group_counters; lane += hn::Lanes(d)) {
        const uint64_t counter = group * group_counters + lane;
        words x[4] = { hn::Add(hn::Iota(d, 0), hn::Set(d, uint32_t(counter) + key[0])),
                       hn::Set(d, uint32_t(counter >> 32) + key[1]),
                       hn::Set(d, key[2]),
                       hn::Set(d, key[3]) };
        four_rounds<10, 26, 11, 21, 13, 27, 23, 5>(x, schedule, 1);
        four_rounds<6, 20, 17, 11, 25, 10, 18, 20>(x, schedule, 2);
        four_rounds<10, 26, 11, 21, 13, 27, 23, 5>(x, schedule, 3);
        four_rounds<6, 20, 17, 11, 25, 10, 18, 20>(x, schedule, 4);
        four_rounds<10, 26, 11, 21, 13, 27, 23, 5>(x, schedule, 5);
        for (size_t w = 0; w < 4; w++)
            hn::Store(x[w], d, out + w * group_counters + lane);
    }
}

HWY_INLINE reals to_real(words below_2_31)
{
    return hn::ConvertTo(real_tag(),
                         hn::BitCast(hn::RebindToSigned<word_tag>(), below_2_31));
}

//! The middle of one of 2^39 steps in (0, 1): 31 bits of coarse, then 8 of fine.
HWY_INLINE reals uniform(words coarse, words fine)
{
    const real_tag d;
    const reals last_bits = to_real(hn::And(fine, hn::Set(word_tag(), 255)));
    return hn::MulAdd(to_real(hn::ShiftRight<1>(coarse)),
                      hn::Set(d, 0x1p-31f),
                      hn::MulAdd(last_bits, hn::Set(d, 0x1p-39f), hn::Set(d, 0x1p-40f)));
}

//! Box and Muller's transform.
HWY_INLINE void store_gaussians(words a, words b, float* out)
{
    const real_tag d;
    // Floats are coarse just below 1, which is where deep fades come from. There
    // -log(u) is taken from the series in 1 - u.
    const reals rest = uniform(hn::Not(a), hn::Not(b));
    const reals power =
        hn::IfThenElse(hn::Lt(rest, hn::Set(d, 0x1p-8f)),
                       hn::MulAdd(hn::Mul(rest, rest), hn::Set(d, 0.5f), rest),
                       hn::Neg(hn::Log(d, uniform(a, b))));
    const reals radius = hn::Sqrt(power);
    const reals angle =
        hn::Mul(to_real(hn::ShiftRight<8>(b)), hn::Set(d, float(2 * M_PI * 0x1p-24)));
    hn::StoreInterleaved2(
        hn::Mul(radius, hn::Cos(d, angle)), hn::Mul(radius, hn::Sin(d, angle)), d, out);
}

void byte_group(const random_key& key, uint64_t group, uint8_t* out)
{
    HWY_ALIGN uint32_t random[group_words];
    threefry_group(key, group, random);
    for (size_t byte = 0; byte < 4; byte++)
        for (size_t i = 0; i < group_words; i++)
            out[byte * group_words + i] = uint8_t(random[i] >> (8 * byte));
}

void gaussian_group(const random_key& key, uint64_t group, std::complex<float>* out)
{
    const word_tag d;
    HWY_ALIGN uint32_t random[group_words];
    threefry_group(key, group, random);
    for (size_t i = 0; i < group_words / 2; i += hn::Lanes(d))
        store_gaussians(hn::Load(d, random + i),
                        hn::Load(d, random + group_words / 2 + i),
                        reinterpret_cast<float*>(out + i));
}

template <size_t group_size, typename T>
HWY_INLINE void fill(void (*make_group)(const random_key&, uint64_t, T*),
                     const random_key& key,
                     uint64_t first,
                     size_t count,
                     T* out)
{
    T partly_used[group_size];
    while (count > 0) {
        const size_t skipped = first % group_size;
        const size_t taken = std::min(count, group_size - skipped);
        make_group(key, first / group_size, taken == group_size ? out : partly_used);
        if (taken != group_size)
            std::copy_n(partly_used + skipped, taken, out);
        first += taken;
        count -= taken;
        out += taken;
    }
}

void fill_bytes(
    const random_key& key, uint64_t first, size_t count, uint8_t mask, uint8_t* out)
{
    fill<4 * group_words>(byte_group, key, first, count, out);
    for (size_t i = 0; i < count; i++)
        out[i] &= mask;
}

void fill_gaussians(const random_key& key,
                    uint64_t first,
                    size_t count,
                    std::complex<float>* out)
{
    fill<group_words / 2>(gaussian_group, key, first, count, out);
}

} // namespace
} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::scma::kernel {

HWY_EXPORT(fill_bytes);
HWY_EXPORT(fill_gaussians);

void random_bytes(
    const random_key& key, uint64_t first, size_t count, uint8_t mask, uint8_t* out)
{
    HWY_DYNAMIC_DISPATCH(fill_bytes)(key, first, count, mask, out);
}

void random_gaussians(const random_key& key,
                      uint64_t first,
                      size_t count,
                      std::complex<float>* out)
{
    HWY_DYNAMIC_DISPATCH(fill_gaussians)(key, first, count, out);
}

} // namespace gr::scma::kernel
#endif
