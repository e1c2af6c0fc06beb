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
    ldpc_code(int n, int k, bool separate) : d_code(n, k), d_separate(separate) {}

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

    /*
     * More passes a turn save turns. Above M = 4 a label's last bits are hardly known
     * at first, and eight would now and then settle on a wrong word: a floor near 1e-4.
     */
    std::unique_ptr<block_decoder> make_decoder(std::vector<slot_list> slots,
                                                int label_bits) const override
    {
        const int passes = d_separate ? 25 : label_bits <= 2 ? 8 : 4;
        return ldpc::make_decoder(d_code, passes, std::move(slots));
    }

private:
    ldpc::code d_code;
    bool d_separate;
};

std::unique_ptr<channel_code> make(int n, int k, int crc, const std::string& receiver)
{
    if (crc != 0)
        refuse("crc is ", crc, "; the LDPC code has its own checks, so it must be 0");
    return std::make_unique<ldpc_code>(n, k, receiver == "separate");
}

} // namespace

code_family ldpc_family()
{
    return { "ldpc", "LDPC", 2112, 0, { "best", "separate" }, 2112, make };
}

} // namespace gr::scma::kernel
