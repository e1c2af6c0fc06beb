// SPDX-License-Identifier: GPL-3.0-or-later
// Vectors of floats, one codeword a lane.
#if defined(SCMA_DETECTOR_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_LANES_INL_H
#undef SCMA_DETECTOR_LANES_INL_H
#else
#define SCMA_DETECTOR_LANES_INL_H
#endif

#include <hwy/highway.h>
#include <vector>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using float_tag = hn::ScalableTag<float>;
using int_tag = hn::RebindToSigned<float_tag>;
using vec = hn::Vec<float_tag>;
using mask = hn::Mask<float_tag>;
constexpr size_t lanes = hn::MaxLanes(float_tag());

HWY_INLINE vec splat(float value) { return hn::Set(float_tag(), value); }
HWY_INLINE mask no_lanes() { return hn::FirstN(float_tag(), 0); }

//! Bit i is set if lane i is.
HWY_INLINE uint32_t bits_of(mask m)
{
    uint8_t bytes[8] = {};
    hn::StoreMaskBits(float_tag(), m, bytes);
    return bytes[0] | bytes[1] << 8;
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
    size_t size() const { return d_cells.size(); }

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
