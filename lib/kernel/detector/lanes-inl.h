// SPDX-License-Identifier: GPL-3.0-or-later
// Vectors of floats, one codeword a lane.
#if defined(SCMA_DETECTOR_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_LANES_INL_H
#undef SCMA_DETECTOR_LANES_INL_H
#else
#define SCMA_DETECTOR_LANES_INL_H
#endif

#include <hwy/highway.h>
#include <cstring>
#include <vector>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using float_tag = hn::ScalableTag<float>;
using int_tag = hn::RebindToSigned<float_tag>;
using vec = hn::Vec<float_tag>;
using int_vec = hn::Vec<int_tag>;
using mask = hn::Mask<float_tag>;
constexpr size_t lanes = hn::MaxLanes(float_tag());

HWY_INLINE vec splat(float value) { return hn::Set(float_tag(), value); }
HWY_INLINE mask no_lanes() { return hn::FirstN(float_tag(), 0); }

//! Bit i is set if lane i is.
using lane_set = uint32_t;

constexpr lane_set first_lanes(size_t count) { return (1u << count) - 1; }

//! Takes the lowest lane out of a set that is not empty.
HWY_INLINE size_t pop_lane(lane_set& set)
{
    const size_t lane = hwy::Num0BitsBelowLS1Bit_Nonzero32(set);
    set &= set - 1;
    return lane;
}

HWY_INLINE lane_set bits_of(mask m)
{
    uint8_t bytes[8] = {};
    hn::StoreMaskBits(float_tag(), m, bytes);
    return bytes[0] | bytes[1] << 8;
}

//! Copies one lane of `count` vectors, from its first value on, to every `stride`th
//! float.
HWY_INLINE void copy_lane(const float* HWY_RESTRICT from,
                          float* HWY_RESTRICT to,
                          size_t stride,
                          size_t count)
{
    HWY_UNROLL(4)
    for (size_t i = 0; i < count; i++)
        std::memcpy(to + i * stride, from + i * lanes, sizeof(float));
}

//! An aligned array of vectors, zero at first, whose single lanes can be reached too.
class vec_array
{
public:
    explicit vec_array(size_t count = 0) : d_cells(count) {}

    HWY_INLINE vec* data() { return reinterpret_cast<vec*>(d_cells.data()); }
    HWY_INLINE const vec* data() const
    {
        return reinterpret_cast<const vec*>(d_cells.data());
    }
    HWY_INLINE vec& operator[](size_t i) { return data()[i]; }
    HWY_INLINE const vec& operator[](size_t i) const { return data()[i]; }
    HWY_INLINE float& lane(size_t i, size_t lane) { return d_cells[i].values[lane]; }
    HWY_INLINE float lane(size_t i, size_t lane) const { return d_cells[i].values[lane]; }
    size_t size() const { return d_cells.size(); }

    HWY_INLINE void fill(vec value)
    {
        for (vec *cell = data(), *end = cell + size(); cell < end; cell++)
            *cell = value;
    }

private:
    // Plain floats, since std::vector is not compiled for this target.
    struct alignas(sizeof(vec)) cell {
        float values[lanes];
    };
    std::vector<cell> d_cells;
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
