// SPDX-License-Identifier: GPL-3.0-or-later
// Detection, then decoding, with nothing fed back.
#include "kernel/link/receiver.h"
#include <cmath>
#include <optional>

namespace gr::scma::kernel {
namespace {

class separate_receiver : public link_receiver
{
public:
    separate_receiver(codebook::sptr cb, const frame_format& format, algorithm method)
        : d_codebook(std::move(cb)),
          d_method(method),
          d_codewords(format.codewords),
          d_decoders(format,
                     [users = d_codebook->users(), bits = d_codebook->bits()](int user,
                                                                              int sent) {
                         return (sent / bits * users + user) * bits + sent % bits;
                     }),
          d_llrs(d_codewords * d_codebook->users() * d_codebook->bits())
    {
    }

    outcome decode(const observation& frame,
                   user_set heard,
                   user_set wanted,
                   int iterations,
                   uint8_t* const* payloads) override
    {
        if (heard != d_heard || iterations != d_iterations) {
            d_detector = detector(d_codebook->with_only(heard), d_method, iterations);
            d_heard = heard;
            d_iterations = iterations;
        }
        d_detector->detect(frame, d_codewords, d_llrs.data());
        for (float& llr : d_llrs)
            llr *= float(M_LOG2E);

        user_set passed = 0;
        for (const auto& [users, decoder] : d_decoders.groups) {
            decoder->start();
            passed |=
                decoder->take_turn(users & wanted, d_llrs.data(), true, payloads).passed;
        }
        return { passed, 1 };
    }

private:
    const codebook::sptr d_codebook;
    const algorithm d_method;
    const size_t d_codewords;
    user_decoders d_decoders;
    std::optional<detector> d_detector; // made for these users and iterations:
    user_set d_heard = 0;
    int d_iterations = 0;
    std::vector<float> d_llrs;
};

} // namespace

std::unique_ptr<link_receiver>
make_separate_receiver(codebook::sptr cb, const frame_format& format, algorithm method)
{
    return std::make_unique<separate_receiver>(std::move(cb), format, method);
}

} // namespace gr::scma::kernel
