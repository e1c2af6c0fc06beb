// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/polar/soft_detector.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/polar/soft_detector.cc"
#include <hwy/foreach_target.h>

#include "kernel/polar/frame_tables-inl.h"
#include "kernel/polar/labels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::polar::HWY_NAMESPACE {
namespace {

//! \tparam Size the codebook's size, or 0 if it is known only at run time
template <int Size>
class batched_detector : public soft_detector
{
public:
    batched_detector(codebook::sptr cb,
                     const frame_format& format,
                     const llr_layout& layout,
                     schedule order)
        : d_layout(layout),
          d_serial(order == schedule::serial),
          d_size(cb->size()),
          d_tables(cb, format.codewords, d_serial),
          d_per_batch(cb->users() * (2 * cb->bits() + d_size) +
                      d_tables.factor_graph().edges.size() * d_size),
          d_state(d_tables.batches() * d_per_batch),
          d_incoming(codebook::max_resource_bits * d_size)
    {
    }

    void load(const observation& frame, user_set heard) override
    {
        d_tables.load(frame, heard);
        d_state.fill(splat(1));
    }

    void
    round(const float* priors, user_set renewed, user_set wanted, float* llrs) override
    {
        const graph& g = d_tables.factor_graph();
        const size_t per_user = d_layout.per_user();
        for (size_t index = 0; index < d_tables.batches(); index++) {
            vec* weights = &d_state[index * d_per_batch];
            vec* labels = weights + g.users * 2 * bits();
            const batch own = { index, weights, labels, labels + g.users * size() };
            for (int j = 0; j < g.users; j++)
                if (contains(renewed, j))
                    read_priors(own, j, priors + j * per_user + index * lanes);
            for (size_t k = 0; k < g.resources.size(); k++)
                if (wanted & d_tables.users_on(k))
                    update(own, k);
            for (int j = 0; j < g.users; j++)
                if (contains(wanted, j))
                    write_llrs(own, j, llrs + j * per_user + index * lanes);
        }
    }

private:
    struct batch {
        size_t index;
        vec* weights;  // the priors of bits: users x log2 M x 2
        vec* labels;   // the priors of labels: users x M
        vec* messages; // from resources to users: edges x M
    };

    HWY_INLINE int size() const { return Size ? Size : d_size; }
    HWY_INLINE int bits() const
    {
        return Size ? hwy::CeilLog2(Size) : d_layout.label_bits;
    }

    HWY_INLINE void read_priors(const batch& own, int user, const float* llrs)
    {
        vec* weights = own.weights + user * 2 * bits();
        for (int b = 0; b < bits(); b++)
            bit_weights(hn::LoadU(float_tag(), llrs + b * d_layout.stride),
                        weights + 2 * b);
        label_weights(weights, bits(), own.labels + user * size());
    }

    HWY_INLINE void update(const batch& own, int k)
    {
        const graph& g = d_tables.factor_graph();
        const int first_edge = g.resources[k].first_edge, degree = g.resources[k].degree;
        const vec* in[codebook::max_resource_bits];
        for (int u = 0; u < degree; u++) {
            const int user = g.edges[first_edge + u].user;
            in[u] = own.labels + user * size();
            if (!d_serial)
                continue;
            for (const int other : g.edges_of_user[user]) {
                if (other == first_edge + u)
                    continue;
                vec* product = &d_incoming[u * size()];
                multiply(in[u], own.messages + other * size(), product);
                normalise<probability>(product, product, size());
                in[u] = product;
            }
        }
        d_tables.update(own.index, k, in, own.messages + first_edge * size());
    }

    HWY_INLINE void write_llrs(const batch& own, int user, float* llrs)
    {
        const auto& edges = d_tables.factor_graph().edges_of_user[user];
        vec* product = d_incoming.data();
        const vec* belief = own.messages + edges[0] * size();
        for (size_t i = 1; i < edges.size(); i++) {
            multiply(belief, own.messages + edges[i] * size(), product);
            if (i + 1 < edges.size())
                normalise<probability>(product, product, size());
            belief = product;
        }
        vec bit_llrs[8];
        const vec* weights = d_serial ? own.weights + user * 2 * bits() : nullptr;
        extrinsic_llrs(belief, weights, bits(), d_incoming.data() + size(), bit_llrs);
        for (int b = 0; b < bits(); b++)
            hn::StoreU(bit_llrs[b], float_tag(), llrs + b * d_layout.stride);
    }

    //! `a` peaks at one and `message` has a floor, so the product cannot vanish.
    HWY_INLINE void multiply(const vec* a, const vec* message, vec* product) const
    {
        for (int m = 0; m < size(); m++)
            product[m] = a[m] * message[m];
    }

    const llr_layout& d_layout;
    bool d_serial;
    int d_size;

    frame_tables<Size> d_tables;
    size_t d_per_batch;
    vec_array d_state; // of each batch in turn
    vec_array d_incoming;
};

} // namespace

soft_detector* new_soft_detector(const codebook::sptr& cb,
                                 const frame_format& format,
                                 const llr_layout& layout,
                                 schedule order)
{
    switch (cb->size()) {
    case 4:
        return new batched_detector<4>(cb, format, layout, order);
    case 8:
        return new batched_detector<8>(cb, format, layout, order);
    case 16:
        return new batched_detector<16>(cb, format, layout, order);
    default:
        return new batched_detector<0>(cb, format, layout, order);
    }
}

} // namespace gr::scma::kernel::polar::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::scma::kernel::polar {

HWY_EXPORT(new_soft_detector);

std::unique_ptr<soft_detector> soft_detector::make(codebook::sptr cb,
                                                   const frame_format& format,
                                                   const llr_layout& layout,
                                                   schedule order)
{
    return std::unique_ptr<soft_detector>(
        HWY_DYNAMIC_DISPATCH(new_soft_detector)(cb, format, layout, order));
}

} // namespace gr::scma::kernel::polar
#endif
