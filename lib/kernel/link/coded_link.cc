// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/code/families.h"
#include "kernel/detector/flush_denormals.h"
#include "kernel/link/receiver.h"
#include "kernel/refuse.h"
#include <gnuradio/scma/kernel/coded_link.h>
#include <algorithm>
#include <cmath>
#include <map>

namespace gr::scma::kernel {
namespace {

bool is_finite(std::complex<float> z)
{
    return std::isfinite(z.real()) && std::isfinite(z.imag());
}

//! Those too weak to make a codebook by themselves count as silent, too.
user_set silent_users(const codebook& cb)
{
    constexpr double least_energy = 1.001e-18;
    user_set silent = 0;
    for (int user = 0; user < cb.users(); user++)
        silent |= user_set(cb.energy(user) < least_energy) << user;
    return silent;
}

//! Whether any sample of the frame can tell something of this user.
bool is_heard(const codebook& cb, const observation& frame, int codewords, int user)
{
    for (int i = 0; i < codewords; i++) {
        const observation one = frame.advanced(i, cb.users(), cb.resources());
        for (size_t antenna = 0; antenna < one.antennas; antenna++) {
            for (const int k : cb.resources_of(user)) {
                const auto at =
                    one.place_of(antenna, user, k, cb.users(), cb.resources());
                const float variance = one.noise_var[at.variance];
                if (is_finite(one.y[at.sample]) && is_finite(one.gain_at(at)) &&
                    one.gain_at(at) != 0.0f && std::isfinite(variance) && variance >= 0)
                    return true;
            }
        }
    }
    return false;
}

void check_receiver(const codebook& cb,
                    const code_family& family,
                    const code_settings& settings)
{
    const auto& known = family.receivers;
    if (std::find(known.begin(), known.end(), settings.receiver) == known.end())
        refuse("receiver is '", settings.receiver, "'; it must be ", one_of(known));
    if (settings.algorithm == algorithm::fast)
        cb.require_listable();
    else if (settings.algorithm != algorithm::ep)
        refuse("algorithm is '",
               algorithm_name(settings.algorithm),
               "'; with a code it must be 'fast' or 'ep'");
}

//! Turns one user's payloads into labels.
class labeller
{
public:
    labeller(const frame_format& format, int label_bits)
        : d_format(format),
          d_label_bits(label_bits),
          d_block(format.codewords * label_bits),
          d_sent(d_block.size())
    {
    }

    //! Interleaved, and with the zeros that fill the last codeword.
    const std::vector<uint8_t>& sent_bits(int user, const uint8_t* payload)
    {
        const auto& [code, order] = d_format.blocks[user];
        const uint8_t* block = d_block.data();
        code->encode(payload, d_block.data());
        const auto padding =
            std::transform(order.begin(), order.end(), d_sent.begin(), [block](int i) {
                return block[i];
            });
        std::fill(padding, d_sent.end(), 0);
        return d_sent;
    }

    void label(int user, const uint8_t* payload, uint8_t* labels, int stride)
    {
        const uint8_t* next = sent_bits(user, payload).data();
        for (int i = 0, count = d_format.codewords, bits = d_label_bits; i < count; i++) {
            unsigned label = 0;
            for (int bit = 0; bit < bits; bit++)
                label = label << 1 | *next++;
            labels[i * stride] = label;
        }
    }

private:
    const frame_format& d_format;
    int d_label_bits;
    std::vector<uint8_t> d_block, d_sent;
};

} // namespace

coded_link::coded_link(codebook::sptr cb, code_settings settings)
    : d_codebook(std::move(cb)), d_settings(std::move(settings))
{
    if (!d_codebook)
        refuse("cb is empty; it must be a codebook");
    const int users = d_codebook->users(), bits = d_codebook->bits();
    const code_family& family = code_family_named(d_settings.code);
    check_receiver(*d_codebook, family, d_settings);
    if (d_settings.k.size() != 1 && d_settings.k.size() != size_t(users))
        refuse("k has ",
               d_settings.k.size(),
               " values; it must have one, or one for each of ",
               users,
               " users");
    d_silent = silent_users(*d_codebook);

    auto format = std::make_unique<frame_format>();
    std::map<int, std::shared_ptr<const channel_code>> codes;
    for (int user = 0; user < users; user++) {
        auto& code = codes[k(user)];
        if (!code)
            code = family.make(n(), k(user), crc(), d_settings.receiver);
        format->blocks.push_back({ code, code->interleaver(user, bits) });
    }
    format->label_bits = bits;
    format->codewords = (n() + bits - 1) / bits;
    d_format = std::move(format);
}

coded_link::coded_link(coded_link&&) noexcept = default;
coded_link& coded_link::operator=(coded_link&&) noexcept = default;
coded_link::~coded_link() = default;

int coded_link::k() const
{
    return *std::max_element(d_settings.k.begin(), d_settings.k.end());
}
int coded_link::codewords() const { return d_format->codewords; }

double coded_link::rate() const
{
    double payload = 0, senders = 0;
    for (int user = 0; user < d_codebook->users(); user++) {
        const bool sends = !d_codebook->resources_of(user).empty();
        payload += sends * k(user);
        senders += sends;
    }
    return payload / (senders * codewords() * d_codebook->bits());
}

void coded_link::encode_user(int user, const uint8_t* bits, uint8_t* coded) const
{
    require_within("user", user, 0, d_codebook->users() - 1);
    labeller mapping(*d_format, d_codebook->bits());
    const auto& sent = mapping.sent_bits(user, bits);
    std::copy(sent.begin(), sent.end(), coded);
}

void coded_link::symbols(const uint8_t* bits, size_t frames, uint8_t* labels) const
{
    const int users = d_codebook->users(), row = k();
    labeller mapping(*d_format, d_codebook->bits());
    for (size_t frame = 0; frame < frames; frame++, labels += codewords() * users)
        for (int user = 0; user < users; user++, bits += row)
            mapping.label(user, bits, labels + user, users);
}

// Users are summed here, not by kernel::encode, which has no label for an absent user.
void coded_link::encode(const uint8_t* bits,
                        size_t frames,
                        std::complex<float>* x,
                        user_set absent) const
{
    const codebook& cb = *d_codebook;
    const int count = codewords(), resources = cb.resources(), row = k();
    labeller mapping(*d_format, cb.bits());
    std::vector<uint8_t> labels(count);
    for (size_t frame = 0; frame < frames; frame++, x += count * resources) {
        std::fill_n(x, count * resources, 0.0f);
        for (int user = 0; user < cb.users(); user++, bits += row) {
            if (contains(absent, user))
                continue;
            mapping.label(user, bits, labels.data(), 1);
            for (const int resource : cb.resources_of(user))
                for (int i = 0; i < count; i++)
                    x[i * resources + resource] += cb.samples(user, labels[i])[resource];
        }
    }
}

void coded_link::decode(const observation& received,
                        size_t frames,
                        uint8_t* bits,
                        uint8_t* passed,
                        int iterations,
                        user_set absent,
                        user_set wanted,
                        float* rounds)
{
    require_iterations(iterations);
    require_within<size_t>("antennas", received.antennas, 1, observation::max_antennas);
    if (!d_receiver && d_settings.receiver == "separate")
        d_receiver = make_separate_receiver(d_codebook, *d_format, d_settings.algorithm);
    else if (!d_receiver)
        d_receiver = make_joint_receiver(
            d_codebook,
            *d_format,
            d_settings.algorithm,
            d_settings.receiver == "jidd" ? schedule::published : schedule::serial);

    const codebook& cb = *d_codebook;
    const int users = cb.users(), row = k();
    const flush_denormals flushing;
    for (size_t i = 0; i < frames; i++) {
        const observation frame =
            received.advanced(i * codewords(), users, cb.resources());
        uint8_t* payloads[codebook::max_users];
        user_set heard = 0;
        for (int user = 0; user < users; user++) {
            payloads[user] = bits;
            bits = std::fill_n(bits, row, 0);
            if (!contains(absent | d_silent, user) &&
                is_heard(cb, frame, codewords(), user))
                heard |= only(user);
        }
        const auto result =
            heard & wanted
                ? d_receiver->decode(frame, heard, heard & wanted, iterations, payloads)
                : link_receiver::outcome{};
        for (int user = 0; passed && user < users; user++)
            *passed++ = contains(result.passed, user);
        if (rounds)
            rounds[i] = result.rounds;
    }
}

} // namespace gr::scma::kernel
