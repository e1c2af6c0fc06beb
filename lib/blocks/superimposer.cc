// SPDX-License-Identifier: GPL-3.0-or-later
#include "scheduler.h"
#include "stream_helpers.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/scma/superimposer.h>
#include <volk/volk.h>
#include <algorithm>
#include <set>

namespace gr::scma {
namespace {

class superimposer_impl final : public superimposer
{
public:
    explicit superimposer_impl(const kernel::codebook& cb)
        : gr::sync_block("scma_superimposer",
                         io_signature::make(cb.users(), cb.users(), codeword_bytes(cb)),
                         io_signature::make(1, 1, codeword_bytes(cb))),
          d_floats_per_codeword(2 * cb.resources()),
          d_buffers(*this, buffered_codewords(cb))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    bool check_topology(int, int) override
    {
        d_buffers.prepare_outputs();
        return true;
    }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        // A piece of the sum stays in the cache while each user is added to it.
        constexpr size_t piece = 2048;
        const size_t floats = noutput_items * d_floats_per_codeword;
        for (size_t first = 0; first < floats; first += piece) {
            const size_t count = std::min(piece, floats - first);
            const auto user = [&](size_t j) {
                return static_cast<const float*>(input_items[j]) + first;
            };
            float* sum = static_cast<float*>(output_items[0]) + first;
            std::copy_n(user(0), count, sum);
            for (size_t j = 1; j < input_items.size(); j++)
                volk_32f_x2_add_32f(sum, sum, user(j), count);
        }
        merge_tags(input_items.size(), noutput_items);
        return noutput_items;
    }

private:
    void merge_tags(size_t users, int codewords)
    {
        d_changes.clear();
        for (size_t j = 0; j < users; j++) {
            get_tags_in_window(d_tags, j, 0, codewords);
            for (auto& tag : d_tags) {
                tag.offset += nitems_written(0) - nitems_read(j);
                if (!is_codebook_tag(tag) || d_changes.insert(tag.offset).second)
                    add_item_tag(0, tag);
            }
        }
    }

    const size_t d_floats_per_codeword;
    scheduler::large_buffers d_buffers;
    std::vector<tag_t> d_tags;
    std::set<uint64_t> d_changes; // codewords that already have a codebook tag
};

} // namespace

superimposer::sptr superimposer::make(kernel::codebook::sptr cb)
{
    require_codebook(cb);
    return gnuradio::make_block_sptr<superimposer_impl>(*cb);
}

} // namespace gr::scma
