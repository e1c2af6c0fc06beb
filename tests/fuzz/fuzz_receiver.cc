// SPDX-License-Identifier: GPL-3.0-or-later
// Splices pieces of real frames with raw floats. The receiver may deliver only what was
// sent, and must take the clean frame that follows.
#include "cpp/random_signals.h"
#include <gnuradio/scma/kernel/downlink_receiver.h>
#include <gnuradio/scma/kernel/downlink_transmitter.h>
#include <fuzzer/FuzzedDataProvider.h>
#include <cstdlib>

using namespace gr::scma::kernel;
using namespace testing;

namespace {

constexpr int fft_size = 64;
constexpr uint32_t clean_sequence = 2;
const auto cb = layered_codebook();

std::vector<uint8_t> payload(int user, uint32_t sequence)
{
    return random_bytes(5 + 9 * user, 256, 10 * sequence + user);
}

std::vector<cfloat> frame(uint32_t sequence, coding code)
{
    std::vector<cfloat> samples;
    downlink_transmitter(cb, fft_size)
        .modulate({ { 0, sequence, payload(0, sequence) },
                    { 4, sequence, payload(4, sequence) } },
                  code,
                  samples);
    return samples;
}

std::vector<cfloat> next_piece(FuzzedDataProvider& input)
{
    static const std::vector<cfloat> frames[] = { frame(0, coding::none),
                                                  frame(1, coding::polar_3_4) };
    const int kind = input.ConsumeIntegralInRange(0, 2);
    if (kind == 2) {
        cfloat raw;
        input.ConsumeData(&raw, sizeof raw);
        return std::vector<cfloat>(input.ConsumeIntegralInRange(1, 200), raw);
    }
    const auto& whole = frames[kind];
    const size_t first =
        input.ConsumeBool() ? input.ConsumeIntegralInRange<size_t>(0, whole.size()) : 0;
    const size_t last =
        whole.size() - input.ConsumeIntegralInRange<size_t>(0, whole.size() - first);
    std::vector<cfloat> piece(whole.begin() + first, whole.begin() + last);
    const float gain = std::ldexp(1.0f, input.ConsumeIntegral<int8_t>());
    const float turn = input.ConsumeIntegral<int8_t>() / 400.0f;
    for (size_t i = 0; i < piece.size(); i++)
        piece[i] *= std::polar(gain, turn * i);
    return piece;
}

//! Returns how many of the packets are of the clean frame.
int check(const std::vector<received_packet>& packets)
{
    int clean = 0;
    for (const auto& packet : packets) {
        if (packet.bytes != payload(packet.user, packet.sequence))
            std::abort();
        clean += packet.sequence == clean_sequence;
    }
    return clean;
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    FuzzedDataProvider input(data, size);
    downlink_receiver receiver(cb, {}, fft_size);
    for (int pieces = 0; pieces < 8 && input.remaining_bytes() > 0; pieces++) {
        const auto piece = next_piece(input);
        check(receiver.receive(piece.data(), piece.size()));
    }

    static const std::vector<cfloat> pause(2000),
        clean = frame(clean_sequence, coding::none);
    int delivered = 0;
    for (const auto* samples : { &pause, &clean })
        delivered += check(receiver.receive(samples->data(), samples->size()));
    if (delivered + check(receiver.flush()) != 2)
        std::abort();
    return 0;
}
