// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace gr::scma::kernel {

/*!
 * \brief While it lives, this thread rounds denormal numbers to zero.
 *
 * Products of small probabilities underflow all the time, and many CPUs take a hundred
 * cycles over each denormal result.
 */
class flush_denormals
{
public:
    flush_denormals() : d_saved(read()) { write(d_saved | flush_bits); }
    ~flush_denormals() { write(d_saved); }
    flush_denormals(const flush_denormals&) = delete;
    flush_denormals& operator=(const flush_denormals&) = delete;

private:
#if defined(__SSE2__)
    static constexpr uint64_t flush_bits = 0x8040; // MXCSR: FTZ and DAZ
    static uint64_t read() { return _mm_getcsr(); }
    static void write(uint64_t mode) { _mm_setcsr(mode); }
#elif defined(__aarch64__)
    static constexpr uint64_t flush_bits = 1 << 24; // FPCR: FZ
    static uint64_t read()
    {
        uint64_t mode;
        asm volatile("mrs %0, fpcr" : "=r"(mode));
        return mode;
    }
    static void write(uint64_t mode) { asm volatile("msr fpcr, %0" : : "r"(mode)); }
#else
    static constexpr uint64_t flush_bits = 0;
    static uint64_t read() { return 0; }
    static void write(uint64_t) {}
#endif
    uint64_t d_saved;
};

} // namespace gr::scma::kernel
