// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detector/flush_denormals.h"
#include "kernel/polar/receiver.h"
#include "kernel/refuse.h"
#include <gnuradio/scma/kernel/polar_link.h>
#include <algorithm>
#include <array>
#include <cmath>

namespace gr::scma::kernel {
namespace {

using polar::contains;

// A block with the zeros that fill its last codeword.
using block_buffer = std::array<uint8_t, polar_link::max_length + 8>;

bool is_finite(std::complex<float> z)
{
    return std::isfinite(z.real()) && std::isfinite(z.imag());
}

//! Those too weak to make a codebook by themselves count as silent, too.
user_set silent_users(const codebook& cb)
{
    constexpr double least_energy = 1.001e-18;
    user_set silent = 0;
    for (int user = 0; user < cb.users(); user++) {
        double energy = 0;
        for (const int k : cb.resources_of(user))
            for (int label = 0; label < cb.size(); label++)
                energy += std::norm(cb.at(user, k, label));
        if (energy < least_energy * cb.size())
            silent |= polar::only(user);
    }
    return silent;
}

//! Whether any sample of the frame can tell something of this user.
bool is_heard(const codebook& cb, const observation& frame, int codewords, int user)
{
    const int own_gains = frame.gain_layout == gains::uplink ? user * cb.resources() : 0;
    for (int i = 0; i < codewords; i++) {
        const observation at = frame.advanced(i, cb.users(), cb.resources());
        for (const int k : cb.resources_of(user)) {
            const auto gain = at.gain_layout == gains::none ? 1.0f : at.h[own_gains + k];
            const float variance =
                at.noise_var[at.noise_layout == noise::per_resource ? k : 0];
            if (is_finite(at.y[k]) && is_finite(gain) && gain != 0.0f &&
                std::isfinite(variance) && variance >= 0)
                return true;
        }
    }
    return false;
}

std::unique_ptr<polar::receiver>
make_receiver(polar_receiver method, codebook::sptr cb, const polar::frame_format& format)
{
    if (method == polar_receiver::jidd)
        return polar::make_jidd_receiver(std::move(cb), format);
    if (method == polar_receiver::separate)
        return polar::make_separate_receiver(std::move(cb), format);
    return polar::make_best_receiver(std::move(cb), format);
}

} // namespace

polar_receiver polar_receiver_named(const std::string& name)
{
    if (name == "best")
        return polar_receiver::best;
    if (name == "jidd")
        return polar_receiver::jidd;
    if (name == "separate")
        return polar_receiver::separate;
    refuse("receiver is '", name, "'; it must be 'best', 'jidd' or 'separate'");
}

polar_link::polar_link(codebook::sptr cb, int n, int k, int crc, polar_receiver method)
    : d_codebook(std::move(cb)), d_method(method)
{
    if (!d_codebook)
        refuse("cb is empty; it must be a codebook");
    d_silent = silent_users(*d_codebook);
    d_format = std::make_unique<polar::frame_format>(
        polar::code(n, k, crc), d_codebook->users(), d_codebook->bits());
}

polar_link::polar_link(polar_link&&) noexcept = default;
polar_link& polar_link::operator=(polar_link&&) noexcept = default;
polar_link::~polar_link() = default;

int polar_link::n() const { return d_format->code.n(); }
int polar_link::k() const { return d_format->code.k(); }
int polar_link::crc() const { return d_format->code.crc_width(); }
int polar_link::codewords() const { return d_format->codewords; }
double polar_link::rate() const
{
    return double(k()) / (codewords() * d_codebook->bits());
}

void polar_link::encode_user(int user, const uint8_t* bits, uint8_t* coded) const
{
    if (user < 0 || user >= d_codebook->users())
        refuse("user is ", user, "; it must be from 0 to ", d_codebook->users() - 1);
    block_buffer block;
    d_format->code.encode(bits, block.data());
    const auto& order = d_format->interleavers[user];
    uint8_t* padding = std::transform(
        order.begin(), order.end(), coded, [&](int i) { return block[i]; });
    std::fill(padding, coded + codewords() * d_codebook->bits(), 0);
}

void polar_link::label_user(int user,
                            const uint8_t* bits,
                            uint8_t* labels,
                            int stride) const
{
    block_buffer coded;
    encode_user(user, bits, coded.data());
    const uint8_t* next = coded.data();
    for (int i = 0, count = codewords(), label_bits = d_codebook->bits(); i < count;
         i++) {
        unsigned label = 0;
        for (int bit = 0; bit < label_bits; bit++)
            label = label << 1 | *next++;
        labels[i * stride] = label;
    }
}

void polar_link::symbols(const uint8_t* bits, size_t frames, uint8_t* labels) const
{
    const int users = d_codebook->users();
    for (size_t frame = 0; frame < frames; frame++, labels += codewords() * users)
        for (int user = 0; user < users; user++, bits += k())
            label_user(user, bits, labels + user, users);
}

// Users are summed here, not by kernel::encode, which has no label for an absent user.
void polar_link::encode(const uint8_t* bits,
                        size_t frames,
                        std::complex<float>* x,
                        user_set absent) const
{
    const codebook& cb = *d_codebook;
    const int count = codewords(), resources = cb.resources();
    std::array<uint8_t, max_length> labels;
    for (size_t frame = 0; frame < frames; frame++, x += count * resources) {
        std::fill_n(x, count * resources, 0.0f);
        for (int user = 0; user < cb.users(); user++, bits += k()) {
            if (contains(absent, user))
                continue;
            label_user(user, bits, labels.data(), 1);
            for (const int resource : cb.resources_of(user))
                for (int i = 0; i < count; i++)
                    x[i * resources + resource] +=
                        std::complex<float>(cb.at(user, resource, labels[i]));
        }
    }
}

void polar_link::decode(const observation& received,
                        size_t frames,
                        uint8_t* bits,
                        uint8_t* passed,
                        int iterations,
                        user_set absent)
{
    if (iterations < 1 || iterations > max_iterations)
        refuse("iterations is ", iterations, "; it must be from 1 to ", max_iterations);
    if (!d_receiver)
        d_receiver = make_receiver(d_method, d_codebook, *d_format);

    const codebook& cb = *d_codebook;
    const int users = cb.users();
    const flush_denormals flushing;
    for (size_t i = 0; i < frames; i++, bits += users * k()) {
        const observation frame =
            received.advanced(i * codewords(), users, cb.resources());
        user_set heard = 0;
        for (int user = 0; user < users; user++)
            if (!contains(absent | d_silent, user) &&
                is_heard(cb, frame, codewords(), user))
                heard |= polar::only(user);
        std::fill_n(bits, users * k(), 0);
        const user_set good =
            heard ? d_receiver->decode(frame, heard, iterations, bits) : 0;
        for (int user = 0; passed && user < users; user++)
            *passed++ = contains(good, user);
    }
}

} // namespace gr::scma::kernel
