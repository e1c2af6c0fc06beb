// SPDX-License-Identifier: GPL-3.0-or-later
// Two users share one resource, one on each axis. Prints the bits that are detected.
#include <gnuradio/scma/kernel/detector.h>
#include <gnuradio/scma/kernel/encode.h>
#include <cstdio>

using namespace gr::scma::kernel;

int main()
{
    const auto cb = codebook::make(2, 1, 2, { { -1, 0 }, { 1, 0 }, { 0, -1 }, { 0, 1 } });
    const uint8_t symbols[] = { 0, 0, 0, 1, 1, 0, 1, 1 };
    std::complex<float> samples[4];
    encode(*cb, symbols, 4, samples);

    const float noise_var = 0.1f;
    observation received;
    received.y = samples;
    received.noise_var = &noise_var;
    float llr[8];
    detector(cb).detect(received, 4, llr);
    for (int n = 0; n < 4; n++)
        std::printf("%d%d\n", llr[2 * n] > 0, llr[2 * n + 1] > 0);
}
