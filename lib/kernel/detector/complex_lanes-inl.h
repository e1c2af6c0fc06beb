// SPDX-License-Identifier: GPL-3.0-or-later
// Complex numbers, one codeword a lane.
#if defined(SCMA_DETECTOR_COMPLEX_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_COMPLEX_LANES_INL_H
#undef SCMA_DETECTOR_COMPLEX_LANES_INL_H
#else
#define SCMA_DETECTOR_COMPLEX_LANES_INL_H
#endif

#include "kernel/detector/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

struct cvec {
    // An implicit constructor would not be compiled for the target, which NEON needs.
    HWY_INLINE cvec() {}
    HWY_INLINE cvec(vec real, vec imag) : re(real), im(imag) {}

    vec re, im;
};

//! Pairs of vectors as complex numbers.
HWY_INLINE cvec* as_complex(vec* pairs) { return reinterpret_cast<cvec*>(pairs); }

HWY_INLINE cvec complex_zero() { return { splat(0), splat(0) }; }
HWY_INLINE cvec scaled(const cvec& a, vec factor)
{
    return { a.re * factor, a.im * factor };
}

//! sum + |a|^2
HWY_INLINE vec add_norm(vec sum, const cvec& a)
{
    // GCC 12 miscompiles a portable loop that adds the two squares to the sum in turn.
    return sum + hn::MulAdd(a.re, a.re, a.im * a.im);
}

//! sum + conj(a) b
HWY_INLINE cvec add_conj_product(const cvec& sum, const cvec& a, const cvec& b)
{
    return { hn::MulAdd(a.re, b.re, hn::MulAdd(a.im, b.im, sum.re)),
             hn::MulAdd(a.re, b.im, hn::NegMulAdd(a.im, b.re, sum.im)) };
}

//! from - a b
HWY_INLINE cvec subtract_product(const cvec& from, const cvec& a, const cvec& b)
{
    return { hn::NegMulAdd(a.re, b.re, hn::MulAdd(a.im, b.im, from.re)),
             hn::NegMulAdd(a.re, b.im, hn::NegMulAdd(a.im, b.re, from.im)) };
}

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
