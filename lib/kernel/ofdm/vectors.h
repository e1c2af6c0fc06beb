// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "grid.h"

//! The receiver's inner loops, for this CPU. VOLK has no such fused ones. No output may
//! overlap an input. Complex numbers come by reference, since passing one stalls the CPU.
namespace gr::scma::kernel::ofdm::vectors {

//! Floats in eight cells, after which the pilots' pattern repeats.
constexpr int group = 2 * grid::pilot_spacing;

inline float* parts(cfloat* values) { return reinterpret_cast<float*>(values); }
inline const float* parts(const cfloat* values)
{
    return reinterpret_cast<const float*>(values);
}

//! Copies the values whose size lies between the bounds, and writes zero for the rest.
void copy_valid(const float* in, size_t count, float least, float most, float* out);

//! out[n] = first exp(i n step), for a multiple of 8 values.
void phase_ramp(std::complex<double> first, double step, int count, cfloat* out);

//! out += gain in
void add_scaled(const cfloat* in, const cfloat& gain, int count, cfloat* out);

//! out = oscillator (direct v + mirrored conj(v)), where v = in - dc
void mix(const cfloat* in,
         const cfloat& dc,
         const cfloat& direct,
         const cfloat& mirrored,
         const cfloat* oscillator,
         int count,
         cfloat* out);

//! out = a b signs
void multiply(
    const cfloat* a, const cfloat* b, const float* signs, int count, cfloat* out);

//! out = rotation (from + along (to - from))
void interpolate(const cfloat* from,
                 const cfloat* to,
                 float along,
                 const cfloat& rotation,
                 int count,
                 cfloat* out);

//! scale cells / gains, and its noise. A gain of zero gives NaN, which erases the cell.
void equalise(const cfloat* cells,
              const cfloat* gains,
              const float* noise_vars,
              float scale,
              int count,
              cfloat* out,
              float* out_vars);

//! The sum of the squares. The count fills whole groups.
float energy(const cfloat* in, int count);

// From here on, the count is that of a grid's carriers or of their parts.

//! The sum of |a - share b|^2 / divisors.
float distance(
    const cfloat* a, const cfloat* b, float share, const float* divisors, int count);

//! sums[4 r + i] is the dot product of every fourth value of `in` and of row r, from i.
void four_dot_products(
    const float* rows, int row_count, const float* in, int count, float* sums);

struct weighted_row {
    const float* values;
    const float* weights; //!< a group, which repeats
};

//! out[n] is the sum of weights[n % group] values[n].
void weighted_sum(const weighted_row* rows, int row_count, int count, float* out);

} // namespace gr::scma::kernel::ofdm::vectors
