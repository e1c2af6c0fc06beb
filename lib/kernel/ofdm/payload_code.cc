// SPDX-License-Identifier: GPL-3.0-or-later
#include "payload_code.h"
#include "kernel/refuse.h"
#include <gnuradio/scma/kernel/detector.h>
#include <gnuradio/scma/kernel/encode.h>
#include <gnuradio/scma/kernel/coded_link.h>

namespace gr::scma::kernel::ofdm {

namespace {

//! A block is eight codewords, which hold whole bytes at every size.
class uncoded : public payload_code
{
public:
    uncoded(codebook::sptr cb, int iterations)
        : d_codebook(std::move(cb)), d_iterations(iterations)
    {
    }

    int block_bytes() const override { return d_codebook->bits(); }
    int block_codewords() const override { return 8; }

    void encode(const payload& sent, int first, int count, cfloat* x) override
    {
        const int users = d_codebook->users(), bits = d_codebook->bits();
        d_labels.resize(8 * count * users);
        for (int user = 0; user < users; user++) {
            const uint8_t* byte = &sent.sections[user][first * bits];
            uint8_t* label = &d_labels[user];
            for (int block = 0; block < count; block++) {
                uint64_t word = 0;
                for (int i = 0; i < bits; i++)
                    word = word << 8 | *byte++;
                for (int w = 7; w >= 0; w--, label += users)
                    *label = word >> w * bits; // encode() reads only the low bits
            }
        }
        kernel::encode(*d_codebook, d_labels.data(), 8 * count, x);
    }

    void
    decode(const observation& received, int first, int count, payload& decided) override
    {
        const int users = d_codebook->users(), bits = d_codebook->bits();
        if (!d_detector)
            d_detector.emplace(d_codebook, algorithm::fast, d_iterations);
        d_llr.resize(8 * count * users * bits);
        d_detector->detect(received, 8 * count, d_llr.data());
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
    }

private:
    codebook::sptr d_codebook;
    int d_iterations;
    std::optional<detector> d_detector; // a transmitter needs none
    std::vector<uint8_t> d_labels;
    std::vector<float> d_llr;
};

//! A block is one coded block of each user. A user whose section has ended is silent.
class coded : public payload_code
{
public:
    coded(codebook::sptr cb, code_settings settings, int iterations)
        : d_link(std::move(cb), std::move(settings)),
          d_iterations(iterations),
          d_bits(d_link.cb()->users() * d_link.k()),
          d_passed(d_link.cb()->users())
    {
    }

    int block_bytes() const override { return d_link.k() / 8; }
    int block_codewords() const override { return d_link.codewords(); }

    void encode(const payload& sent, int first, int count, cfloat* x) override
    {
        for (int block = first; block < first + count; block++) {
            uint8_t* bit = d_bits.data();
            for (const auto& section : sent.sections)
                for (int i = 0; i < block_bytes(); i++, bit += 8)
                    spread(section[block * block_bytes() + i], bit);
            d_link.encode(d_bits.data(), 1, x, absent(sent, block));
            x += block_codewords() * d_link.cb()->resources();
        }
    }

    void
    decode(const observation& received, int first, int count, payload& decided) override
    {
        const auto& cb = *d_link.cb();
        for (int block = first; block < first + count; block++) {
            const size_t skipped = (block - first) * block_codewords();
            d_link.decode(received.advanced(skipped, cb.users(), cb.resources()),
                          1,
                          d_bits.data(),
                          d_passed.data(),
                          d_iterations,
                          absent(decided, block));
            const uint8_t* bit = d_bits.data();
            for (auto& section : decided.sections)
                for (int i = 0; i < block_bytes(); i++, bit += 8)
                    section[block * block_bytes() + i] = gather(bit);
        }
    }

private:
    static void spread(uint8_t byte, uint8_t* bits)
    {
        for (int i = 0; i < 8; i++)
            bits[i] = byte >> (7 - i) & 1;
    }

    static uint8_t gather(const uint8_t* bits)
    {
        uint8_t byte = 0;
        for (int i = 0; i < 8; i++)
            byte |= (bits[i] & 1) << (7 - i);
        return byte;
    }

    user_set absent(const payload& frame, int block) const
    {
        user_set users = 0;
        for (size_t user = 0; user < frame.lengths.size(); user++)
            users |= user_set(block >= blocks_for(frame.lengths[user])) << user;
        return users;
    }

    coded_link d_link;
    int d_iterations;
    std::vector<uint8_t> d_bits;
    std::vector<uint8_t> d_passed;
};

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

payload_codes::payload_codes(codebook::sptr cb, int iterations)
    : d_codebook(std::move(cb)), d_iterations(iterations)
{
    if (!d_codebook)
        refuse("cb is empty; it must be a codebook");
    d_codebook->require_listable();
    require_iterations(iterations);
    const double power = resource_power(*d_codebook);
    if (!(power > 1e-24 && power < 1e24))
        refuse("cb puts a power of ",
               power,
               " on a resource; it must be between 1e-24 and 1e24");
    d_amplitude = std::sqrt(power);
}

payload_code& payload_codes::operator[](coding code)
{
    auto& made = d_codes.at(static_cast<size_t>(code));
    if (made)
        return *made;
    if (const auto settings = settings_of(code))
        made = std::make_unique<coded>(d_codebook, *settings, d_iterations);
    else
        made = std::make_unique<uncoded>(d_codebook, d_iterations);
    return *made;
}

} // namespace gr::scma::kernel::ofdm
