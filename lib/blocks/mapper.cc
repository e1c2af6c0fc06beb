// SPDX-License-Identifier: GPL-3.0-or-later
#include "codebook_follower.h"
#include "scheduler.h"
#include "stream_helpers.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/scma/mapper.h>
#include <cstring>

namespace gr::scma {
namespace {

class mapper_impl final : public mapper, public codebook_follower
{
public:
    mapper_impl(const codebook_sptr& cb, int user)
        : gr::sync_decimator("scma_mapper",
                             io_signature::make(1, 1, sizeof(uint8_t)),
                             io_signature::make(1, 1, codeword_bytes(*cb)),
                             cb->bits()),
          codebook_follower(*this, cb),
          d_user(user),
          d_bits(cb->bits()),
          d_resources(cb->resources()),
          d_buffers(*this, buffered_codewords(*cb)),
          d_in_use(cb)
    {
        // GNU Radio would round a tag on a codeword's last bit to the next codeword.
        set_tag_propagation_policy(TPP_DONT);
    }

    int user() const override { return d_user; }
    codebook_sptr codebook() const override { return latest_codebook(); }
    void set_codebook(codebook_sptr cb) override { change({ cb, std::nullopt }); }

    bool check_topology(int, int) override
    {
        d_buffers.prepare_outputs();
        return true;
    }

    bool start() override
    {
        start_following();
        return true;
    }

    bool stop() override
    {
        stop_following();
        return true;
    }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        const auto [cb, codewords] = claim(noutput_items);
        const bool changes = cb != d_in_use;
        if (changes) {
            d_in_use = cb;
            d_change_tag = codebook_message{ cb, std::nullopt }.to_pmt();
        }
        // A restart empties the buffers, and the last tag may have been in one.
        if (changes || (d_change_tag && nitems_written(0) == 0))
            add_item_tag(0, nitems_written(0), codebook_message::key(), d_change_tag);
        map(static_cast<const uint8_t*>(input_items[0]),
            codewords,
            static_cast<gr_complex*>(output_items[0]));
        move_tags(codewords);
        return codewords;
    }

private:
    void map(const uint8_t* bits, int codewords, gr_complex* out) const
    {
        for (int n = 0; n < codewords; n++, out += d_resources) {
            int label = 0;
            for (int b = 0; b < d_bits; b++)
                label = label << 1 | (*bits++ & 1);
            std::memcpy(out, d_in_use->samples(d_user, label), d_resources * sizeof *out);
        }
    }

    void move_tags(int codewords)
    {
        get_tags_in_window(d_tags, 0, 0, codewords * d_bits);
        for (auto& tag : d_tags) {
            // In a relay, a codebook tag among the bits speaks of the hop before.
            if (is_codebook_tag(tag))
                continue;
            tag.offset = nitems_written(0) + (tag.offset - nitems_read(0)) / d_bits;
            add_item_tag(0, tag);
        }
    }

    const int d_user;
    const int d_bits;
    const int d_resources;
    scheduler::large_buffers d_buffers;
    codebook_sptr d_in_use;
    pmt::pmt_t d_change_tag; // null until the first change
    std::vector<tag_t> d_tags;
};

} // namespace

mapper::sptr mapper::make(kernel::codebook::sptr cb, int user)
{
    require_codebook(cb);
    require_user(*cb, user);
    return gnuradio::make_block_sptr<mapper_impl>(cb, user);
}

} // namespace gr::scma
