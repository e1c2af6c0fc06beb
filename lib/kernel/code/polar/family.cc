// SPDX-License-Identifier: GPL-3.0-or-later
// The polar code behind the common interface, and the link that bears its name.
#include "kernel/code/families.h"
#include "kernel/code/interleaver.h"
#include "kernel/code/polar/decoders.h"
#include "kernel/refuse.h"
#include <gnuradio/scma/kernel/polar_link.h>

namespace gr::scma::kernel {
namespace {

// In the order of polar_receiver.
const std::vector<std::string> receivers = { "best", "jidd", "separate" };

class polar_code : public channel_code
{
public:
    polar_code(int n, int k, int crc, std::string receiver)
        : d_code(n, k, crc), d_receiver(std::move(receiver))
    {
    }

    int n() const override { return d_code.n(); }
    int k() const override { return d_code.k(); }
    void encode(const uint8_t* payload, uint8_t* coded) const override
    {
        d_code.encode(payload, coded);
    }
    std::vector<uint32_t> interleaver(int user, int) const override
    {
        return shuffled(n(), user);
    }
    //! SCAN fills its vectors with users.
    turn_taking turns() const override { return { 1, false }; }
    std::unique_ptr<block_decoder> make_decoder(std::vector<slot_list> slots,
                                                int) const override
    {
        return polar::make_decoder(d_code, d_receiver, std::move(slots));
    }

private:
    polar::code d_code;
    std::string d_receiver;
};

std::unique_ptr<channel_code> make(int n, int k, int crc, const std::string& receiver)
{
    return std::make_unique<polar_code>(n, k, crc, receiver);
}

} // namespace

code_family polar_family()
{
    return { "polar", "polar", 256, polar_link::default_crc, receivers, 1024, make };
}

polar_receiver polar_receiver_named(const std::string& name)
{
    for (size_t i = 0; i < receivers.size(); i++)
        if (name == receivers[i])
            return polar_receiver(i);
    refuse("receiver is '", name, "'; it must be ", one_of(receivers));
}

polar_link::polar_link(codebook::sptr cb, int n, int k, int crc, polar_receiver method)
    : coded_link(std::move(cb), { "polar", n, { k }, crc, receivers.at(int(method)) })
{
}

} // namespace gr::scma::kernel
