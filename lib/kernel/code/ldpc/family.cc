// SPDX-License-Identifier: GPL-3.0-or-later
// The 5G NR LDPC code behind the common interface.
#include "kernel/code/families.h"
#include "kernel/code/interleaver.h"
#include "kernel/code/ldpc/decoder.h"
#include "kernel/refuse.h"

namespace gr::scma::kernel {
namespace {

class ldpc_code : public channel_code
{
public:
    ldpc_code(int n, int k, int passes) : d_code(n, k), d_passes(passes) {}

    int n() const override { return d_code.n(); }
    int k() const override { return d_code.k(); }
    void encode(const uint8_t* payload, uint8_t* coded) const override
    {
        d_code.encode(payload, coded);
    }

    /*
     * As in TS 38.212, 5.4.2.2, the labels' first bits take the first coded bits, which
     * are the payload. Users after the first also shuffle the bits of each place in the
     * label, or the codes would join up in short cycles.
     */
    std::vector<uint32_t> interleaver(int user, int label_bits) const override
    {
        std::vector<uint32_t> order(n());
        for (int bit = 0, first = 0; bit < label_bits; bit++) {
            const int count = (n() - bit + label_bits - 1) / label_bits;
            const auto own = shuffled(count, 8 * user + bit);
            for (int i = 0; i < count; i++)
                order[i * label_bits + bit] = first + (user == 0 ? i : own[i]);
            first += count;
        }
        return order;
    }

    //! Near its threshold the loop may need 40 sweeps, and 10 rounds suit every
    //! receiver.
    turn_taking turns() const override { return { 4, true }; }

    std::unique_ptr<block_decoder>
    make_decoder(std::vector<slot_list> slots) const override
    {
        return ldpc::make_decoder(d_code, d_passes, std::move(slots));
    }

private:
    ldpc::code d_code;
    int d_passes;
};

std::unique_ptr<channel_code> make(int n, int k, int crc, const std::string& receiver)
{
    if (crc != 0)
        refuse("crc is ", crc, "; the LDPC code has its own checks, so it must be 0");
    // In the joint loop, fewer passes a turn take more turns, and more gain nothing.
    return std::make_unique<ldpc_code>(n, k, receiver == "separate" ? 25 : 8);
}

} // namespace

code_family ldpc_family()
{
    return { "ldpc", "LDPC", 2112, 0, { "best", "separate" }, 2112, make };
}

} // namespace gr::scma::kernel
