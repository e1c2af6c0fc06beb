// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream_helpers.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/scma/polar_encoder.h>

namespace gr::scma {
namespace {

// polar_encoder adds nothing to link_encoder, so one class serves as both.
class encoder_impl final : public polar_encoder
{
public:
    encoder_impl(kernel::coded_link link, int user)
        : gr::block("scma_" + link.settings().code + "_encoder",
                    io_signature::make(1, 1, sizeof(uint8_t)),
                    io_signature::make(1, 1, sizeof(uint8_t))),
          d_link(std::move(link)),
          d_user(user),
          d_payload_bits(d_link.k(user)),
          d_sent_bits(d_link.codewords() * d_link.cb()->bits())
    {
        set_output_multiple(d_sent_bits);
        set_relative_rate(d_sent_bits, d_payload_bits);
        set_tag_propagation_policy(TPP_DONT);
    }

    int user() const override { return d_user; }

    void forecast(int noutput_items, gr_vector_int& required) override
    {
        required[0] = noutput_items / d_sent_bits * d_payload_bits;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto* in = static_cast<const uint8_t*>(input_items[0]);
        auto* out = static_cast<uint8_t*>(output_items[0]);
        const int frames =
            std::min(noutput_items / d_sent_bits, ninput_items[0] / d_payload_bits);
        for (int i = 0; i < frames; i++)
            d_link.encode_user(d_user, in + i * d_payload_bits, out + i * d_sent_bits);

        get_tags_in_window(d_tags, 0, 0, frames * d_payload_bits);
        for (auto& tag : d_tags) {
            const uint64_t frame = (tag.offset - nitems_read(0)) / d_payload_bits;
            tag.offset = nitems_written(0) + frame * d_sent_bits;
            add_item_tag(0, tag);
        }
        consume_each(frames * d_payload_bits);
        return frames * d_sent_bits;
    }

private:
    const kernel::coded_link d_link;
    const int d_user;
    const int d_payload_bits;
    const int d_sent_bits;
    std::vector<tag_t> d_tags;
};

polar_encoder::sptr make_encoder(kernel::coded_link link, int user)
{
    require_user(*link.cb(), user);
    return gnuradio::make_block_sptr<encoder_impl>(std::move(link), user);
}

} // namespace

link_encoder::sptr
link_encoder::make(kernel::codebook::sptr cb, int user, const kernel::code_settings& code)
{
    require_codebook(cb);
    return make_encoder({ cb, code }, user);
}

polar_encoder::sptr
polar_encoder::make(kernel::codebook::sptr cb, int user, int n, int k, int crc)
{
    return make_encoder(kernel::polar_link(cb, n, k, crc), user);
}

} // namespace gr::scma
