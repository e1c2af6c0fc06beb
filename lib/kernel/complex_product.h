// SPDX-License-Identifier: GPL-3.0-or-later
// Products without operator*'s care for infinities, which keeps a loop from being
// vectorised.
#pragma once

#include <complex>

namespace gr::scma::kernel {

template <typename Real>
std::complex<Real> times(std::complex<Real> a, std::complex<Real> b)
{
    return { a.real() * b.real() - a.imag() * b.imag(),
             a.imag() * b.real() + a.real() * b.imag() };
}

//! a times the conjugate of b.
inline std::complex<float> times_conj(std::complex<float> a, std::complex<float> b)
{
    return { a.real() * b.real() + a.imag() * b.imag(),
             a.imag() * b.real() - a.real() * b.imag() };
}

} // namespace gr::scma::kernel
