// SPDX-License-Identifier: GPL-3.0-or-later
// Detection, then decoding, with nothing fed back.
#include "kernel/polar/list_decoder.h"
#include "kernel/polar/receiver.h"
#include <gnuradio/scma/kernel/detector.h>
#include <optional>

namespace gr::scma::kernel::polar {
namespace {

class separate_receiver : public receiver
{
public:
    separate_receiver(codebook::sptr cb, const frame_format& format)
        : d_codebook(std::move(cb)),
          d_format(format),
          d_list(list_decoder::make(format.code, list_decoder::short_list)),
          d_llrs(format.codewords * format.users() * format.label_bits),
          d_slots(format.code.n())
    {
        const int bits = format.label_bits;
        for (int sent = 0; sent < format.code.n(); sent++)
            d_slot_of_sent.push_back(sent / bits * format.users() * bits + sent % bits);
    }

    user_set decode(const observation& frame,
                    user_set heard,
                    int iterations,
                    uint8_t* bits) override
    {
        if (heard != d_heard || iterations != d_iterations) {
            d_detector =
                detector(restricted_to(heard, *d_codebook), algorithm::fast, iterations);
            d_heard = heard;
            d_iterations = iterations;
        }
        d_detector->detect(frame, d_format.codewords, d_llrs.data());

        user_set passed = 0;
        for_each_user(heard, [&](int user) {
            const auto& order = d_format.interleavers[user];
            for (size_t sent = 0; sent < order.size(); sent++)
                d_slots[order[sent]] = d_slot_of_sent[sent];
            if (d_list->decode(&d_llrs[user * d_format.label_bits],
                               d_slots.data(),
                               bits + user * d_format.code.k()))
                passed |= only(user);
        });
        return passed;
    }

private:
    codebook::sptr d_codebook;
    const frame_format& d_format;
    std::unique_ptr<list_decoder> d_list;
    std::optional<detector> d_detector; // made for these users and iterations:
    user_set d_heard = 0;
    int d_iterations = 0;
    std::vector<float> d_llrs;
    std::vector<uint32_t> d_slot_of_sent; // counted from the user's first LLR
    std::vector<uint32_t> d_slots;        // the same, by coded bit
};

} // namespace

std::unique_ptr<receiver> make_separate_receiver(codebook::sptr cb,
                                                 const frame_format& format)
{
    return std::make_unique<separate_receiver>(std::move(cb), format);
}

} // namespace gr::scma::kernel::polar
