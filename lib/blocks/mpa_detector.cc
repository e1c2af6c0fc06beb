// SPDX-License-Identifier: GPL-3.0-or-later
#include "codebook_follower.h"
#include "receiver_ports.h"
#include "scheduler.h"
#include <gnuradio/scma/mpa_detector.h>
#include <algorithm>
#include <array>
#include <atomic>
#include <cstring>
#include <tuple>

namespace gr::scma {
namespace {

// One call of the kernel gives a thread this many LLRs, which stay in its cache.
constexpr int llrs_per_thread = 1 << 16;

//! How many codewords one call of work may take, so that a flowgraph stops promptly.
int affordable_codewords(const kernel::codebook& cb, int iterations)
{
    constexpr int64_t point_visits = 1 << 30; // about a second of the exact algorithm
    int64_t points = 0;
    for (int k = 0; k < cb.resources(); k++)
        points += int64_t(1) << std::min<int>(cb.users_on(k).size() * cb.bits(),
                                              cb.max_resource_bits);
    constexpr int64_t widest_batch = 16;
    return std::clamp(
        point_visits / (points * iterations), widest_batch, int64_t(1) << 20);
}

//! Takes one user's values out of an array shaped codewords x J x Bits.
template <int Bits, typename Item>
void pick_user(const Item* values, int users, int codewords, Item* out)
{
#pragma GCC unroll 8
    for (int n = 0; n < codewords; n++, values += users * Bits, out += Bits)
        std::memcpy(out, values, Bits * sizeof(Item));
}

template <typename Item>
void pick_user(const Item* values, int users, int bits, int codewords, Item* out)
{
    // A copy of known size is one instruction, where memcpy would be a call.
    constexpr std::array by_bits{ pick_user<1, Item>, pick_user<2, Item>,
                                  pick_user<3, Item>, pick_user<4, Item>,
                                  pick_user<5, Item>, pick_user<6, Item>,
                                  pick_user<7, Item>, pick_user<8, Item> };
    static_assert(1 << by_bits.size() == kernel::codebook::max_size);
    by_bits[bits - 1](values, users, codewords, out);
}

class mpa_detector_impl final : public mpa_detector, public codebook_follower
{
public:
    mpa_detector_impl(const codebook_sptr& cb,
                      double noise_var,
                      const mpa_detector_options& options)
        : gr::sync_interpolator(
              "scma_mpa_detector",
              receiver_inputs(*cb, options.gains, options.noise, options.antennas),
              io_signature::make(options.users.size(),
                                 options.users.size(),
                                 options.llr_output ? sizeof(float) : sizeof(uint8_t)),
              cb->bits()),
          codebook_follower(*this, cb),
          d_options(options),
          // Twice the other blocks' buffers, since this one sets the pace.
          d_buffers(*this, 2 * cb->bits() * buffered_codewords(*cb)),
          d_noise_var(noise_var),
          d_iterations(options.iterations),
          d_algorithm(options.algorithm),
          d_built{ cb, options.algorithm, options.iterations },
          d_kernel(cb, options.algorithm, options.iterations, options.threads),
          d_batch(llrs_per_thread / (cb->users() * cb->bits()) * options.threads),
          d_llr(d_batch * cb->users() * cb->bits())
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    std::vector<int> users() const override { return d_options.users; }
    codebook_sptr codebook() const override { return latest_codebook(); }
    void set_codebook(codebook_sptr cb) override { change({ cb, std::nullopt }); }
    double noise_var() const override { return d_noise_var; }
    int iterations() const override { return d_iterations; }
    kernel::algorithm algorithm() const override { return d_algorithm; }

    void set_algorithm(kernel::algorithm algorithm) override
    {
        if (algorithm != kernel::algorithm::ep)
            latest_codebook()->require_listable();
        d_algorithm = algorithm;
    }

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

    bool check_topology(int, int) override
    {
        d_buffers.prepare_outputs();
        d_buffers.prepare_inputs(
            std::max(buffered_codewords(*latest_codebook()) / d_options.antennas, 16));
        return true;
    }

    bool start() override
    {
        set_relative_rate(interpolation(), 1);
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
        const int codewords = std::min(
            noutput_items / bits,
            affordable_codewords(*latest_codebook(), d_iterations) * d_options.threads);
        const float noise_var = d_noise_var;
        const auto received = observe(input_items,
                                      d_options.gains,
                                      d_options.noise,
                                      d_options.antennas,
                                      &noise_var);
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

    kernel::detector& kernel_for(const codebook_sptr& cb)
    {
        // A codebook that only EP takes can still be on its way out.
        const kernel::algorithm algorithm =
            cb->is_listable() ? d_algorithm.load() : kernel::algorithm::ep;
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
        // Each user's pass over a piece finds it in the nearest cache.
        std::array<uint8_t, 4096> hard_bits;
        const int per_codeword = cb.users() * cb.bits();
        const int piece = hard_bits.size() / per_codeword;
        for (int first = 0; first < codewords; first += piece) {
            const int count = std::min(piece, codewords - first);
            const auto spread = [&](const auto* values) {
                using item = std::decay_t<decltype(*values)>;
                for (size_t port = 0; port < outputs.size(); port++)
                    pick_user(values + d_options.users[port] * cb.bits(),
                              cb.users(),
                              cb.bits(),
                              count,
                              static_cast<item*>(outputs[port]) + first_item +
                                  first * cb.bits());
            };
            const float* llr = d_llr.data() + first * per_codeword;
            if (d_options.llr_output) {
                spread(llr);
            } else {
                for (int n = 0; n < count * per_codeword; n++)
                    hard_bits[n] = llr[n] > 0;
                spread(hard_bits.data());
            }
        }
    }

    void copy_to_outputs(tag_t tag, int item)
    {
        for (size_t port = 0; port < d_options.users.size(); port++) {
            tag.offset = nitems_written(port) + item;
            add_item_tag(port, tag);
        }
    }

    const mpa_detector_options d_options; // as made; the three atomics may change
    scheduler::large_buffers d_buffers;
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
    complete.users = chosen_users(*cb, options.users);
    return gnuradio::make_block_sptr<mpa_detector_impl>(cb, noise_var, complete);
}

} // namespace gr::scma
