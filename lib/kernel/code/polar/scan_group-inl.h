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

//! SCAN on several blocks, one a lane. A row is one vector: the same bit of every block.
template <check_rule Rule>
class scan_group
{
public:
    explicit scan_group(const code& block_code)
        : d_code(block_code),
          d_llrs(hwy::AllocateAligned<float>(2 * block_code.n() * block_lanes)),
          d_extrinsic(hwy::AllocateAligned<float>(block_code.n() * block_lanes)),
          d_decisions(block_code.n()),
          d_likelier(block_code.n())
    {
        std::fill_n(input(), block_code.n() * block_lanes, 0.0f);
    }

    //! n rows, for the caller to fill.
    float* input() { return d_llrs.get(); }
    //! n rows: what the other bits of its block say of each bit.
    const float* extrinsic() const { return d_extrinsic.get(); }
    //! u, with bit i of each byte from lane i.
    const uint8_t* decisions() const { return d_decisions.data(); }

    void pass() { visit(1, d_code.n(), input(), d_extrinsic.get(), d_decisions.data()); }

    //! The lanes in which the likelier values of the coded bits agree with decisions().
    uint8_t converged()
    {
        const int n = d_code.n();
        const float *in = input(), *out = extrinsic();
        uint8_t* bits = d_likelier.data();
        HWY_UNROLL(8)
        for (int i = 0; i < n; i++)
            bits[i] = decide(row(in, i) + row(out, i));
        transform(bits, n);
        uint8_t differs = 0;
        for (int i = 0; i < n; i++)
            differs |= bits[i] ^ d_decisions[i];
        return ~differs;
    }

private:
    static HWY_INLINE block_vector row(const float* rows, int i)
    {
        return hn::Load(block_tag(), rows + i * block_lanes);
    }
    static HWY_INLINE void set_row(float* rows, int i, block_vector value)
    {
        hn::Store(value, block_tag(), rows + i * block_lanes);
    }
    static HWY_INLINE block_vector check(block_vector a, block_vector b)
    {
        return Rule == check_rule::min_sum ? min_sum(a, b) : corrected_min_sum(a, b);
    }

    // The subtree's codeword is (left XOR right, right). `in` is followed by room for the
    // inputs of all descendants.
    void visit(int node, int size, float* in, float* out, uint8_t* u)
    {
        if (d_code.kind(node) == subcode::free)
            return visit_free(size, in, out, u);
        if (d_code.kind(node) == subcode::repetition)
            return visit_repetition(size, in, out, u);
        if (d_code.kind(2 * node) == subcode::frozen)
            return visit_doubled(node, size, in, out, u);

        const int half = size / 2;
        float* child_in = in + size * block_lanes;
        for (int i = 0; i < half; i++)
            set_row(child_in, i, check(row(in, i), row(in, half + i)));
        visit(2 * node, half, child_in, out, u);

        for (int i = 0; i < half; i++)
            set_row(child_in, i, row(in, half + i) + check(row(in, i), row(out, i)));
        visit(2 * node + 1, half, child_in, out + half * block_lanes, u + half);

        for (int i = 0; i < half; i++) {
            const auto direct = row(in, half + i), from_right = row(out, half + i);
            set_row(out, i, check(row(out, i), direct + from_right));
            set_row(out, half + i, from_right + (row(child_in, i) - direct));
        }
    }

    //! The left child is frozen, so the right one's codeword is sent twice.
    void visit_doubled(int node, int size, float* in, float* out, uint8_t* u)
    {
        const int half = size / 2;
        float* child_in = in + size * block_lanes;
        std::fill_n(u, half, 0);
        for (int i = 0; i < half; i++)
            set_row(child_in, i, row(in, i) + row(in, half + i));
        visit(2 * node + 1, half, child_in, out, u + half);
        for (int i = 0; i < half; i++) {
            set_row(out, half + i, row(out, i) + row(in, i));
            set_row(out, i, row(out, i) + row(in, half + i));
        }
    }

    static void visit_free(int size, const float* in, float* out, uint8_t* u)
    {
        for (int i = 0; i < size; i++) {
            u[i] = decide(row(in, i));
            set_row(out, i, hn::Zero(block_tag()));
        }
        transform(u, size);
    }

    static void visit_repetition(int size, const float* in, float* out, uint8_t* u)
    {
        auto sum = row(in, 0);
        for (int i = 1; i < size; i++)
            sum += row(in, i);
        for (int i = 0; i < size; i++) {
            set_row(out, i, sum - row(in, i));
            u[i] = 0;
        }
        u[size - 1] = decide(sum);
    }

    const code& d_code;
    hwy::AlignedFreeUniquePtr<float[]> d_llrs;
    hwy::AlignedFreeUniquePtr<float[]> d_extrinsic;
    std::vector<uint8_t> d_decisions;
    std::vector<uint8_t> d_likelier;
};

} // namespace gr::scma::kernel::polar::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
