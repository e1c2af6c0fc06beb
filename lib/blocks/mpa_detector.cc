// SPDX-License-Identifier: GPL-3.0-or-later
#include "codebook_follower.h"
#include "stream_helpers.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/scma/mpa_detector.h>
#include <algorithm>
#include <array>
#include <atomic>
#include <limits>
#include <numeric>
#include <tuple>

namespace gr::scma {
namespace {

// One call of the kernel gives a thread this many LLRs, which stay in its cache.
constexpr int llrs_per_thread = 1 << 16;

void require_noise_var(double noise_var)
{
    if (!(noise_var >= 0 && noise_var <= std::numeric_limits<float>::max()))
        refuse("noise_var is ", noise_var, "; it must be finite and 0 or more");
}

io_signature::sptr inputs_for(const kernel::codebook& cb,
                              const mpa_detector_options& options)
{
    const kernel::observation layout{
        nullptr, nullptr, options.gains, nullptr, options.noise
    };
    std::vector<int> sizes{ codeword_bytes(cb) };
    int required = 1;
    if (const auto gains = layout.gains_per_codeword(cb.users(), cb.resources()))
        sizes.push_back(gains * sizeof(gr_complex));
    if (options.gains == kernel::gains::uplink)
        required = sizes.size();
    if (const auto variances = layout.variances_per_codeword(cb.resources()))
        sizes.push_back(variances * sizeof(float));
    if (options.noise == kernel::noise::per_resource)
        required = sizes.size();
    return io_signature::makev(required, sizes.size(), sizes);
}

//! Takes one user's values out of LLRs shaped codewords x J x Bits.
template <int Bits, typename Item>
void pick_user(const float* llr, int users, int codewords, Item* __restrict out)
{
    for (int n = 0; n < codewords; n++, llr += users * Bits, out += Bits)
        for (int b = 0; b < Bits; b++)
            out[b] = std::is_same_v<Item, float> ? llr[b] : llr[b] > 0;
}

template <typename Item>
void pick_user(const float* llr, int users, int bits, int codewords, Item* out)
{
    constexpr std::array by_bits{ pick_user<1, Item>, pick_user<2, Item>,
                                  pick_user<3, Item>, pick_user<4, Item>,
                                  pick_user<5, Item>, pick_user<6, Item>,
                                  pick_user<7, Item>, pick_user<8, Item> };
    static_assert(1 << by_bits.size() == kernel::codebook::max_size);
    by_bits[bits - 1](llr, users, codewords, out);
}

class mpa_detector_impl final : public mpa_detector, public codebook_follower
{
public:
    mpa_detector_impl(const codebook_sptr& cb,
                      double noise_var,
                      const mpa_detector_options& options)
        : gr::sync_interpolator(
              "scma_mpa_detector",
              inputs_for(*cb, options),
              io_signature::make(options.users.size(),
                                 options.users.size(),
                                 options.llr_output ? sizeof(float) : sizeof(uint8_t)),
              cb->bits()),
          codebook_follower(*this, cb),
          d_options(options),
          d_noise_var(noise_var),
          d_iterations(options.iterations),
          d_algorithm(options.algorithm),
          d_built{ cb, options.algorithm, options.iterations },
          d_kernel(cb, options.algorithm, options.iterations, options.threads),
          d_batch(llrs_per_thread / (cb->users() * cb->bits()) * options.threads),
          d_llr(d_batch * cb->users() * cb->bits())
    {
        set_tag_propagation_policy(TPP_DONT);
        enlarge_outputs(*this, *cb, cb->bits());
    }

    std::vector<int> users() const override { return d_options.users; }
    codebook_sptr codebook() const override { return latest_codebook(); }
    void set_codebook(codebook_sptr cb) override { change({ cb, std::nullopt }); }
    double noise_var() const override { return d_noise_var; }
    int iterations() const override { return d_iterations; }
    kernel::algorithm algorithm() const override { return d_algorithm; }
    void set_algorithm(kernel::algorithm algorithm) override { d_algorithm = algorithm; }

    void set_noise_var(double noise_var) override
    {
        require_noise_var(noise_var);
        d_noise_var = noise_var;
    }

    void set_iterations(int iterations) override
    {
        // The kernel refuses here, in the caller's thread, and not later in work.
        kernel::detector(latest_codebook(), d_algorithm, iterations);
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

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        const int bits = interpolation();
        const int codewords = noutput_items / bits;
        const float noise_var = d_noise_var;
        const auto received = observe(input_items, &noise_var);
        get_tags_in_window(d_tags, 0, 0, codewords);
        std::stable_sort(d_tags.begin(), d_tags.end(), tag_t::offset_compare);

        auto tag = d_tags.begin();
        for (int done = 0; done < codewords;) {
            int end = std::min(codewords, done + d_batch);
            for (; tag != d_tags.end(); ++tag) {
                const int codeword = tag->offset - nitems_read(0);
                if (is_codebook_tag(*tag)) {
                    if (codeword > done) {
                        end = std::min(end, codeword);
                        break;
                    }
                    follow_tag(tag->value);
                }
                copy_to_outputs(*tag, codeword * bits);
            }
            const auto [cb, count] = claim(end - done);
            kernel_for(cb).detect(received.advanced(done, cb->users(), cb->resources()),
                                  count,
                                  d_llr.data());
            deliver(*cb, count, output_items, done * bits);
            done += count;
        }
        return codewords * bits;
    }

private:
    using kernel_settings = std::tuple<codebook_sptr, kernel::algorithm, int>;

    kernel::observation observe(const gr_vector_const_void_star& inputs,
                                const float* constant_noise_var) const
    {
        kernel::observation received;
        auto input = inputs.begin();
        received.y = static_cast<const gr_complex*>(*input++);
        if (input != inputs.end() && d_options.gains != kernel::gains::none) {
            received.h = static_cast<const gr_complex*>(*input++);
            received.gain_layout = d_options.gains;
        }
        received.noise_var = constant_noise_var;
        if (input != inputs.end()) {
            received.noise_var = static_cast<const float*>(*input);
            received.noise_layout = d_options.noise;
        }
        return received;
    }

    kernel::detector& kernel_for(const codebook_sptr& cb)
    {
        const kernel::algorithm algorithm = d_algorithm;
        const int iterations = d_iterations;
        if (const kernel_settings wanted{ cb, algorithm, iterations };
            wanted != d_built) {
            d_kernel = kernel::detector(cb, algorithm, iterations, d_options.threads);
            d_built = wanted;
        }
        return d_kernel;
    }

    void deliver(const kernel::codebook& cb,
                 int codewords,
                 gr_vector_void_star& outputs,
                 int first_item) const
    {
        for (size_t port = 0; port < outputs.size(); port++) {
            const float* llr = d_llr.data() + d_options.users[port] * cb.bits();
            const auto pick = [&](auto* out) {
                pick_user(llr, cb.users(), cb.bits(), codewords, out + first_item);
            };
            if (d_options.llr_output)
                pick(static_cast<float*>(outputs[port]));
            else
                pick(static_cast<uint8_t*>(outputs[port]));
        }
    }

    void copy_to_outputs(tag_t tag, int item)
    {
        for (size_t port = 0; port < d_options.users.size(); port++) {
            tag.offset = nitems_written(port) + item;
            add_item_tag(port, tag);
        }
    }

    const mpa_detector_options d_options; // as made; the three below may change
    std::atomic<double> d_noise_var;
    std::atomic<int> d_iterations;
    std::atomic<kernel::algorithm> d_algorithm;

    kernel_settings d_built;
    kernel::detector d_kernel;
    const int d_batch; // codewords in one call of the kernel
    std::vector<float> d_llr;
    std::vector<tag_t> d_tags;
};

} // namespace

mpa_detector::sptr mpa_detector::make(kernel::codebook::sptr cb,
                                      double noise_var,
                                      const mpa_detector_options& options)
{
    require_codebook(cb);
    require_noise_var(noise_var);
    auto complete = options;
    auto& users = complete.users;
    if (users.empty()) {
        users.resize(cb->users());
        std::iota(users.begin(), users.end(), 0);
    }
    for (auto user = users.begin(); user != users.end(); ++user) {
        require_user(*cb, *user);
        if (std::find(users.begin(), user, *user) != user)
            refuse("users holds ", *user, " twice; each user may be chosen once");
    }
    return gnuradio::make_block_sptr<mpa_detector_impl>(cb, noise_var, complete);
}

} // namespace gr::scma
