// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(SCMA_POLAR_SCAN_GROUP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_POLAR_SCAN_GROUP_INL_H
#undef SCMA_POLAR_SCAN_GROUP_INL_H
#else
#define SCMA_POLAR_SCAN_GROUP_INL_H
#endif

#include "kernel/code/polar/check_node-inl.h"
#include "kernel/code/polar/scan_decoder.h"
#include "kernel/code/polar/transform.h"
#include <hwy/aligned_allocator.h>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::polar::HWY_NAMESPACE {

/*!
 * \brief SCAN on up to block_lanes blocks. A row holds the same bit of every block.
 *
 * Rows are packed, so the work on a large subtree shrinks with the number of blocks. A
 * small one fills no vector that way, and is spread out to a vector a row.
 */
template <check_rule Rule>
class scan_group
{
public:
    explicit scan_group(const code& block_code)
        : d_code(block_code),
          d_llrs(zero_rows(2 * block_code.n())),
          d_extrinsic(zero_rows(block_code.n())),
          d_decisions(block_code.n()),
          d_codeword(block_code.n())
    {
    }

    //! The blocks in a row.
    int width() const { return d_width; }
    void set_width(int blocks) { d_width = blocks; }

    //! n rows, for the caller to fill.
    float* input() { return d_llrs.get(); }
    //! n rows: what the other bits of its block say of each bit.
    const float* extrinsic() const { return d_extrinsic.get(); }
    //! u, with bit i of each byte from block i.
    const uint8_t* decisions() const { return d_decisions.data(); }
    //! Likewise, the coded bits that they make.
    const uint8_t* codeword() const { return d_codeword.data(); }

    void pass()
    {
        visit_packed(1, d_code.n(), input(), d_extrinsic.get(), d_decisions.data());
        d_codeword = d_decisions;
        transform(d_codeword.data(), d_code.n());
    }

    //! The blocks in which the likelier values of the coded bits agree with codeword().
    uint8_t converged()
    {
        const int n = d_code.n();
        const size_t width = d_width;
        const float *in = input(), *out = extrinsic();
        const uint8_t* bits = codeword();
        uint8_t differs = 0;
        HWY_UNROLL(8)
        for (int i = 0; i < n; i++)
            differs |= bits[i] ^ decide(row(in + i * width) + row(out + i * width));
        return ~differs & ((1u << width) - 1);
    }

private:
    //! The bits of a small subtree. Half of any larger one fills whole vectors.
    static constexpr int small = 16;
    using packed_tag = hn::CappedTag<float, small>;

    static hwy::AlignedFreeUniquePtr<float[]> zero_rows(int count)
    {
        auto rows = hwy::AllocateAligned<float>(count * block_lanes);
        std::fill_n(rows.get(), count * block_lanes, 0.0f);
        return rows;
    }

    // Both run over into the rows that follow, so rows are set in rising order.
    static HWY_INLINE block_vector row(const float* at)
    {
        return hn::LoadU(block_tag(), at);
    }
    static HWY_INLINE void set_row(float* at, block_vector value)
    {
        hn::StoreU(value, block_tag(), at);
    }

    template <class V>
    static HWY_INLINE V check(V a, V b)
    {
        return Rule == check_rule::min_sum ? min_sum(a, b) : corrected_min_sum(a, b);
    }

    void visit_packed(int node, int size, float* in, float* out, uint8_t* u)
    {
        const size_t width = d_width;
        if (size > small || d_code.kind(node) != subcode::mixed)
            return visit(
                packed_tag(), node, size, width, in, out, u, [this](auto... child) {
                    visit_packed(child...);
                });
        HWY_ALIGN float spread_in[2 * small * block_lanes],
            spread_out[small * block_lanes];
        for (int i = 0; i < small; i++)
            set_row(spread_in + i * block_lanes, row(in + i * width));
        visit_spread<small>(node, spread_in, spread_out, u);
        for (int i = 0; i < small; i++)
            set_row(out + i * width, row(spread_out + i * block_lanes));
    }

    template <int Size>
    void visit_spread(int node,
                      float* HWY_RESTRICT in,
                      float* HWY_RESTRICT out,
                      uint8_t* HWY_RESTRICT u) const
    {
        visit(block_tag(),
              node,
              Size,
              block_lanes,
              in,
              out,
              u,
              [this](int child, int, auto... rows) {
                  if constexpr (Size > 2) // two bits are never mixed
                      visit_spread<Size / 2>(child, rows...);
              });
    }

    // The subtree's codeword is (left XOR right, right). `in` is followed by room for the
    // inputs of all descendants.
    template <class D, class Child>
    HWY_INLINE void visit(D d,
                          int node,
                          int size,
                          size_t width,
                          float* in,
                          float* out,
                          uint8_t* u,
                          Child visit_child) const
    {
        if (d_code.kind(node) == subcode::free)
            return visit_free(size, width, in, out, u);
        if (d_code.kind(node) == subcode::repetition)
            return visit_repetition(size, width, in, out, u);

        const size_t half = size / 2 * width, lanes = hn::Lanes(d);
        const float* direct = in + half;
        float *child_in = in + 2 * half, *right_out = out + half;
        if (d_code.kind(2 * node) == subcode::frozen) { // so the right one is sent twice
            std::fill_n(u, size / 2, 0);
            for (size_t i = 0; i < half; i += lanes)
                hn::Store(hn::Load(d, in + i) + hn::Load(d, direct + i), d, child_in + i);
            visit_child(2 * node + 1, size / 2, child_in, out, u + size / 2);
            for (size_t i = 0; i < half; i += lanes) {
                const auto from_right = hn::Load(d, out + i);
                hn::Store(from_right + hn::Load(d, in + i), d, right_out + i);
                hn::Store(from_right + hn::Load(d, direct + i), d, out + i);
            }
            return;
        }

        for (size_t i = 0; i < half; i += lanes)
            hn::Store(
                check(hn::Load(d, in + i), hn::Load(d, direct + i)), d, child_in + i);
        visit_child(2 * node, size / 2, child_in, out, u);

        for (size_t i = 0; i < half; i += lanes)
            hn::Store(hn::Load(d, direct + i) +
                          check(hn::Load(d, in + i), hn::Load(d, out + i)),
                      d,
                      child_in + i);
        visit_child(2 * node + 1, size / 2, child_in, right_out, u + size / 2);

        for (size_t i = 0; i < half; i += lanes) {
            const auto own = hn::Load(d, direct + i),
                       from_right = hn::Load(d, right_out + i);
            hn::Store(check(hn::Load(d, out + i), own + from_right), d, out + i);
            hn::Store(from_right + (hn::Load(d, child_in + i) - own), d, right_out + i);
        }
    }

    static HWY_INLINE void
    visit_free(int size, size_t width, const float* in, float* out, uint8_t* u)
    {
        for (int i = 0; i < size; i++) {
            u[i] = decide(row(in + i * width));
            set_row(out + i * width, hn::Zero(block_tag()));
        }
        transform(u, size);
    }

    static HWY_INLINE void
    visit_repetition(int size, size_t width, const float* in, float* out, uint8_t* u)
    {
        auto sum = row(in);
        for (int i = 1; i < size; i++)
            sum += row(in + i * width);
        for (int i = 0; i < size; i++) {
            set_row(out + i * width, sum - row(in + i * width));
            u[i] = 0;
        }
        u[size - 1] = decide(sum);
    }

    const code& d_code;
    int d_width = block_lanes;
    hwy::AlignedFreeUniquePtr<float[]> d_llrs;
    hwy::AlignedFreeUniquePtr<float[]> d_extrinsic;
    std::vector<uint8_t> d_decisions;
    std::vector<uint8_t> d_codeword;
};

} // namespace gr::scma::kernel::polar::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
