// SPDX-License-Identifier: GPL-3.0-or-later
#include "payload_code.h"
#include "kernel/refuse.h"
#include "kernel/user_set.h"
#include <gnuradio/scma/kernel/encode.h>
#include <algorithm>
#include <cstring>

namespace gr::scma::kernel::ofdm {

namespace {

//! A block is eight codewords, which hold whole bytes at every size.
class uncoded : public payload_code
{
public:
    uncoded(codebook::sptr cb, int iterations) : payload_code(std::move(cb), iterations)
    {
    }

    int block_bytes(int) const override { return d_codebook->bits(); }
    int block_codewords() const override { return 8; }

    void label(const payload& sent, int first, int count, uint8_t* labels) override
    {
        const int users = d_codebook->users(), bits = d_codebook->bits();
        for (int user = 0; user < users; user++) {
            const uint8_t* byte = &sent.sections[user][first * bits];
            uint8_t* label = labels + user;
            for (int block = 0; block < count; block++) {
                uint64_t word = 0;
                for (int i = 0; i < bits; i++)
                    word = word << 8 | *byte++;
                for (int w = 7; w >= 0; w--, label += users)
                    *label = word >> w * bits; // readers take only the low bits
            }
        }
    }

    void encode(const payload& sent, int first, int count, cfloat* x) override
    {
        d_labels.resize(8 * count * d_codebook->users());
        label(sent, first, count, d_labels.data());
        kernel::encode(*d_codebook, d_labels.data(), 8 * count, x);
    }

    float decode(const observation& received,
                 int first,
                 int count,
                 user_set,
                 payload& decided) override
    {
        const int users = d_codebook->users(), bits = d_codebook->bits();
        d_llr.resize(8 * count * users * bits);
        detect(received, decided, first, count, d_llr.data());
        for (int user = 0; user < users; user++) {
            uint8_t* byte = &decided.sections[user][first * bits];
            const float* llr = &d_llr[user * bits];
            for (int block = 0; block < count; block++) {
                uint64_t word = 0;
                for (int i = 0; i < bits; i++)
                    for (int w = 0; w < 8; w++)
                        word |= uint64_t(llr[w * users * bits + i] > 0)
                                << ((8 - w) * bits - 1 - i);
                llr += 8 * users * bits;
                for (int i = bits - 1; i >= 0; i--)
                    *byte++ = word >> 8 * i;
            }
        }
        return 0;
    }

private:
    user_set absent(const payload&, int) const override { return 0; }

    std::vector<uint8_t> d_labels;
    std::vector<float> d_llr;
};

//! A block is one coded block of each user. A user whose section has ended is silent.
class coded : public payload_code
{
public:
    coded(codebook::sptr cb, code_settings settings, int iterations)
        : payload_code(cb, iterations),
          d_link(cb, std::move(settings)),
          d_row(d_link.k()),
          d_bits(cb->users() * d_row)
    {
    }

    int block_bytes(int user) const override { return d_link.k(user) / 8; }
    int block_codewords() const override { return d_link.codewords(); }

    void label(const payload& sent, int first, int count, uint8_t* labels) override
    {
        for (int block = first; block < first + count; block++) {
            d_link.symbols(bits_of(sent, block), 1, labels);
            labels += block_codewords() * d_codebook->users();
        }
    }

    void encode(const payload& sent, int first, int count, cfloat* x) override
    {
        for (int block = first; block < first + count; block++, x += block_cells())
            d_link.encode(bits_of(sent, block), 1, x, absent(sent, block));
    }

    float decode(const observation& received,
                 int first,
                 int count,
                 user_set wanted,
                 payload& decided) override
    {
        const int users = d_codebook->users();
        float total = 0;
        for (int block = first; block < first + count; block++) {
            float rounds;
            const size_t skipped = (block - first) * block_codewords();
            d_link.decode(received.advanced(skipped, users, d_codebook->resources()),
                          1,
                          d_bits.data(),
                          nullptr,
                          d_iterations,
                          absent(decided, block),
                          wanted,
                          &rounds);
            total += rounds;
            for (int user = 0; user < users; user++) {
                const int bytes = block_bytes(user);
                const uint8_t* bits = &d_bits[user * d_row];
                uint8_t* section = &decided.sections[user][block * bytes];
                for (int i = 0; i < bytes; i++)
                    section[i] = gather(bits + 8 * i);
            }
        }
        return total;
    }

private:
    const uint8_t* bits_of(const payload& sent, int block)
    {
        for (int user = 0; user < d_codebook->users(); user++) {
            const int bytes = block_bytes(user);
            for (int i = 0; i < bytes; i++)
                spread(sent.sections[user][block * bytes + i],
                       &d_bits[user * d_row + 8 * i]);
        }
        return d_bits.data();
    }

    static void spread(uint8_t byte, uint8_t* bits)
    {
        for (int i = 0; i < 8; i++)
            bits[i] = byte >> (7 - i) & 1;
    }

    static uint8_t gather(const uint8_t* bits)
    {
        static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
        uint64_t word;
        std::memcpy(&word, bits, sizeof word);
        // The product moves bit 8 i to bit 63 - i, and no two of its terms meet.
        return word * 0x8040201008040201 >> 56;
    }

    user_set absent(const payload& frame, int block) const override
    {
        user_set users = 0;
        for (size_t user = 0; user < frame.lengths.size(); user++)
            users |= user_set(block >= blocks_for(user, frame.lengths[user])) << user;
        return users;
    }

    coded_link d_link;
    int d_row;
    std::vector<uint8_t> d_bits;
};

codebook::sptr without(const codebook& cb, user_set absent)
{
    std::vector<std::complex<double>> codewords;
    for (int j = 0; j < cb.users(); j++)
        for (int k = 0; k < cb.resources(); k++)
            for (int m = 0; m < cb.size(); m++)
                codewords.push_back(contains(absent, j) ? 0 : cb.at(j, k, m));
    return codebook::make(cb.users(), cb.resources(), cb.size(), std::move(codewords));
}

//! Codebooks need not have zero mean, so the users' means add in amplitude.
double resource_power(const codebook& cb)
{
    double power = 0;
    for (int k = 0; k < cb.resources(); k++) {
        std::complex<double> resource_mean = 0;
        for (const int j : cb.users_on(k)) {
            std::complex<double> mean = 0;
            for (int m = 0; m < cb.size(); m++) {
                mean += cb.at(j, k, m) / double(cb.size());
                power += std::norm(cb.at(j, k, m)) / cb.size();
            }
            power -= std::norm(mean);
            resource_mean += mean;
        }
        power += std::norm(resource_mean);
    }
    return power / cb.resources();
}

} // namespace

std::unique_ptr<payload_code> payload_code::make(codebook::sptr cb,
                                                 std::optional<code_settings> settings,
                                                 int iterations)
{
    if (settings)
        return std::make_unique<coded>(std::move(cb), *settings, iterations);
    return std::make_unique<uncoded>(std::move(cb), iterations);
}

payload_code::payload_code(codebook::sptr cb, int iterations)
    : d_codebook(std::move(cb)), d_iterations(iterations)
{
    d_codebook->require_listable();
    const double power = resource_power(*d_codebook);
    if (!(power > 1e-24 && power < 1e24))
        refuse("cb puts a power of ",
               power,
               " on a resource; it must be between 1e-24 and 1e24");
    d_amplitude = std::sqrt(power);
}

int payload_code::blocks_for(const std::vector<int>& lengths) const
{
    int blocks = 0;
    for (size_t user = 0; user < lengths.size(); user++)
        blocks = std::max(blocks, blocks_for(user, lengths[user]));
    return blocks;
}

std::vector<double> payload_code::rates() const
{
    std::vector<double> each;
    for (int user = 0; user < d_codebook->users(); user++)
        each.push_back(d_codebook->resources_of(user).empty()
                           ? 0
                           : 8. * block_bytes(user) / block_cells());
    return each;
}

void payload_code::detect(
    const observation& received, const payload& frame, int first, int count, float* llrs)
{
    const int users = d_codebook->users();
    for (int from = 0, to = 1; from < count; from = to++) {
        const user_set silent = absent(frame, first + from);
        while (to < count && absent(frame, first + to) == silent)
            to++;
        const size_t skipped = from * block_codewords();
        const size_t codewords = (to - from) * block_codewords();
        float* out = llrs + skipped * users * d_codebook->bits();
        // Only a forged header lets a frame's only senders be too faint for a codebook.
        double energy = 0;
        for_each_user(~silent & (everyone >> (64 - users)), [&](int user) {
            energy = std::max(energy, d_codebook->energy(user));
        });
        if (energy < 1e-17) {
            std::fill_n(out, codewords * users * d_codebook->bits(), 0.f);
            continue;
        }
        if (!d_detector || silent != d_left_out)
            d_detector.emplace(silent ? without(*d_codebook, silent) : d_codebook,
                               algorithm::fast,
                               d_iterations);
        d_left_out = silent;
        d_detector->detect(
            received.advanced(skipped, users, d_codebook->resources()), codewords, out);
    }
}

} // namespace gr::scma::kernel::ofdm
