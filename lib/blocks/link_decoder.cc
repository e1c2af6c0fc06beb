// SPDX-License-Identifier: GPL-3.0-or-later
#include "codebook_follower.h"
#include "frame_collector.h"
#include "receiver_ports.h"
#include <gnuradio/scma/polar_decoder.h>
#include <atomic>

namespace gr::scma {
namespace {

kernel::user_set set_of(const kernel::codebook& cb, const std::vector<int>& listed)
{
    kernel::user_set users = 0;
    for (const int user : listed) {
        if (user < 0 || user >= cb.users())
            refuse("absent holds ",
                   user,
                   "; it must be a list of users from 0 to ",
                   cb.users() - 1);
        users |= kernel::user_set(1) << user;
    }
    return users;
}

// polar_decoder adds nothing to link_decoder, so one class serves as both.
class decoder_impl final : public polar_decoder, public codebook_follower
{
public:
    decoder_impl(kernel::coded_link link,
                 double noise_var,
                 const link_decoder_options& options)
        : gr::block(
              "scma_" + link.settings().code + "_decoder",
              receiver_inputs(*link.cb(), options.gains, options.noise, options.antennas),
              io_signature::make(
                  options.users.size(), options.users.size(), sizeof(uint8_t))),
          codebook_follower(*this, link.cb()),
          d_options(options),
          d_absent(set_of(*link.cb(), options.absent)),
          d_wanted(set_of(*link.cb(), options.users)),
          d_link(std::move(link)),
          d_collector(*d_link.cb(), d_link.codewords()),
          d_bits(d_link.cb()->users() * d_link.k()),
          d_passed(d_link.cb()->users()),
          d_failures(options.users.size())
    {
        set_noise_var(noise_var);
        set_iterations(options.iterations);
        set_output_multiple(d_link.k());
        set_relative_rate(d_link.k(), d_link.codewords());
        set_tag_propagation_policy(TPP_DONT);
    }

    std::vector<int> users() const override { return d_options.users; }
    uint64_t frames() const override { return d_frames; }
    std::vector<uint64_t> failures() const override
    {
        return { d_failures.begin(), d_failures.end() };
    }
    codebook_sptr codebook() const override { return latest_codebook(); }
    void set_codebook(codebook_sptr cb) override { change({ cb, std::nullopt }); }
    double noise_var() const override { return d_noise_var; }
    int iterations() const override { return d_iterations; }

    void set_noise_var(double noise_var) override
    {
        require_noise_var(noise_var);
        d_noise_var = noise_var;
    }

    void set_iterations(int iterations) override
    {
        kernel::require_iterations(iterations);
        d_iterations = iterations;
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

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const int available = *std::min_element(ninput_items.begin(), ninput_items.end());
        const float noise_var = d_noise_var;
        const auto received = observe(input_items,
                                      d_options.gains,
                                      d_options.noise,
                                      d_options.antennas,
                                      &noise_var);
        int taken = 0, frames = 0;
        while (taken < available && frames < noutput_items / d_link.k()) {
            // The count of items read begins again with the stream, and so do the frames.
            const int first = (nitems_read(0) + taken) % d_link.codewords();
            const int count = std::min(available - taken, d_link.codewords() - first);
            if (first == 0)
                d_frame_tags.clear();
            const codebook_sptr cb = follow_piece(taken, count);
            d_collector.put(
                received.advanced(taken, cb->users(), cb->resources()), first, count);
            taken += count;
            if (first + count == d_link.codewords())
                decode_frame(cb, output_items, frames++);
        }
        consume_each(taken);
        for (size_t port = 0; port < output_items.size(); port++)
            produce(port, frames * d_link.k(d_options.users[port]));
        return WORK_CALLED_PRODUCE;
    }

private:
    //! Keeps the tags of these codewords, and returns the codebook of the last.
    codebook_sptr follow_piece(int first, int count)
    {
        get_tags_in_window(d_tags, 0, first, first + count);
        std::stable_sort(d_tags.begin(), d_tags.end(), tag_t::offset_compare);
        for (const auto& tag : d_tags) {
            if (is_codebook_tag(tag))
                follow_tag(tag.value);
            d_frame_tags.push_back(tag);
        }
        run latest = claim(count);
        while ((count -= latest.codewords) > 0)
            latest = claim(count);
        return latest.cb;
    }

    void decode_frame(const codebook_sptr& cb, gr_vector_void_star& outputs, int frame)
    {
        if (cb != d_link.cb())
            d_link = kernel::coded_link(cb, d_link.settings());
        d_link.decode(d_collector.frame(),
                      1,
                      d_bits.data(),
                      d_passed.data(),
                      d_iterations,
                      d_absent,
                      d_wanted);
        d_frames++;
        for (size_t port = 0; port < outputs.size(); port++) {
            const int user = d_options.users[port];
            const int first_item = frame * d_link.k(user);
            std::copy_n(&d_bits[user * d_link.k()],
                        d_link.k(user),
                        static_cast<uint8_t*>(outputs[port]) + first_item);
            const uint64_t offset = nitems_written(port) + first_item;
            for (const auto& tag : d_frame_tags)
                add_item_tag(port, offset, tag.key, tag.value, tag.srcid);
            if (!d_passed[user]) {
                d_failures[port]++;
                add_item_tag(port, offset, d_failed_key, pmt::PMT_T);
            }
        }
    }

    const link_decoder_options d_options; // as made
    const kernel::user_set d_absent, d_wanted;
    const pmt::pmt_t d_failed_key = pmt::intern("crc_failed");
    std::atomic<double> d_noise_var;
    std::atomic<int> d_iterations;

    kernel::coded_link d_link;
    frame_collector d_collector;
    std::vector<uint8_t> d_bits;
    std::vector<uint8_t> d_passed;
    std::vector<tag_t> d_tags;
    std::vector<tag_t> d_frame_tags;

    std::atomic<uint64_t> d_frames = 0;
    std::vector<std::atomic<uint64_t>> d_failures;
};

polar_decoder::sptr
make_decoder(kernel::coded_link link, double noise_var, link_decoder_options options)
{
    options.users = chosen_users(*link.cb(), options.users);
    return gnuradio::make_block_sptr<decoder_impl>(std::move(link), noise_var, options);
}

} // namespace

link_decoder::sptr link_decoder::make(kernel::codebook::sptr cb,
                                      double noise_var,
                                      const kernel::code_settings& code,
                                      const link_decoder_options& options)
{
    require_codebook(cb);
    return make_decoder({ cb, code }, noise_var, options);
}

polar_decoder::sptr polar_decoder::make(kernel::codebook::sptr cb,
                                        double noise_var,
                                        const polar_decoder_options& options)
{
    const auto& [n, k, crc, receiver, iterations, users, absent, gains, noise] = options;
    return make_decoder(kernel::polar_link(cb, n, k, crc, receiver),
                        noise_var,
                        { iterations, users, absent, gains, noise });
}

} // namespace gr::scma
