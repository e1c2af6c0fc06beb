// SPDX-License-Identifier: GPL-3.0-or-later
// Splices pieces of real frames with raw floats, tones and noise, on up to three
// antennas. The receiver may deliver only what was sent, and must take the clean frame
// that follows.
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

std::vector<cfloat> frame(uint32_t sequence,
                          coding code,
                          int version = 2,
                          const std::optional<link_plan>& plan = {})
{
    std::vector<cfloat> samples;
    downlink_transmitter transmitter(
        cb, fft_size, std::nullopt, code != coding::none, version);
    if (plan)
        transmitter.set_plan(*plan);
    transmitter.modulate(
        { { 0, sequence, payload(0, sequence) }, { 4, sequence, payload(4, sequence) } },
        code,
        samples);
    return samples;
}

//! Only its start, since a whole one would be most of the work.
std::vector<cfloat> test_frame()
{
    std::vector<cfloat> samples;
    downlink_transmitter(cb, fft_size).modulate_test(coding::none, samples);
    samples.resize(5000);
    return samples;
}

std::vector<cfloat> next_piece(FuzzedDataProvider& input)
{
    static const std::vector<cfloat> frames[] = {
        frame(0, coding::none, 1),
        frame(1, coding::polar_3_4, 1),
        frame(3, coding::none),
        test_frame(),
        frame(4, coding::planned, 2, link_plan::mode(1.5)),
        frame(5, coding::planned, 2, link_plan::best_for({ 4, 4, 16, 16, 16, 16 }))
    };
    const int kind = input.ConsumeIntegralInRange(0, 3);
    if (kind == 3) // long enough for a search for tones
        return gaussian(input.ConsumeIntegralInRange(1, 5000),
                        std::ldexp(1.0f, input.ConsumeIntegral<int8_t>() / 2),
                        1);
    if (kind == 2) {
        cfloat raw;
        input.ConsumeData(&raw, sizeof raw);
        return std::vector<cfloat>(input.ConsumeIntegralInRange(1, 200), raw);
    }
    const auto& whole =
        frames[input.ConsumeIntegralInRange<size_t>(0, std::size(frames) - 1)];
    const size_t first =
        input.ConsumeBool() ? input.ConsumeIntegralInRange<size_t>(0, whole.size()) : 0;
    const size_t last =
        whole.size() - input.ConsumeIntegralInRange<size_t>(0, whole.size() - first);
    std::vector<cfloat> piece(whole.begin() + first, whole.begin() + last);
    const float gain = std::ldexp(1.0f, input.ConsumeIntegral<int8_t>());
    const float turn = input.ConsumeIntegral<int8_t>() / 150.0f;
    for (size_t i = 0; i < piece.size(); i++)
        piece[i] *= std::polar(gain, turn * i);
    return piece;
}

//! What one antenna hears of a piece.
std::vector<cfloat> impaired(std::vector<cfloat> piece, FuzzedDataProvider& input)
{
    const auto some = [&](float most) {
        return input.ConsumeBool() ? most * input.ConsumeIntegral<int8_t>() / 128 : 0;
    };
    const float loss = some(1), image = some(0.3), doppler = some(0.01);
    const float tone = some(10), tone_step = some(M_PI), dc = some(10);
    const bool inverted = input.ConsumeBool();
    for (size_t i = 0; i < piece.size(); i++) {
        cfloat x = (1 + loss) * std::cos(doppler * i) * piece[i];
        x += tone * std::polar(1.f, tone_step * i);
        x += image * std::conj(x) + dc;
        piece[i] = inverted ? std::conj(x) : x;
    }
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
    downlink_receiver receiver(
        cb, {}, fft_size, std::nullopt, 3, input.ConsumeIntegralInRange(1, 2));
    const int antennas = input.ConsumeIntegralInRange(1, 3);
    for (int pieces = 0; pieces < 8 && input.remaining_bytes() > 0; pieces++) {
        const auto piece = next_piece(input);
        std::vector<std::vector<cfloat>> heard(antennas);
        std::vector<const cfloat*> pointers;
        for (auto& samples : heard) {
            samples = impaired(piece, input);
            pointers.push_back(samples.data());
        }
        check(receiver.receive(pointers, piece.size()));
    }

    // The pause lets the canceller see that the tones have ended.
    static const std::vector<cfloat> pause(8000),
        clean = frame(clean_sequence, coding::none);
    int delivered = 0;
    for (const auto* samples : { &pause, &clean })
        delivered += check(
            receiver.receive(std::vector(antennas, samples->data()), samples->size()));
    if (delivered + check(receiver.flush()) != 2)
        std::abort();
    return 0;
}
