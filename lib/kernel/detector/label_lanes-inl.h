// SPDX-License-Identifier: GPL-3.0-or-later
// Messages about one codeword, one label a lane.
#if defined(SCMA_DETECTOR_LABEL_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_LABEL_LANES_INL_H
#undef SCMA_DETECTOR_LABEL_LANES_INL_H
#else
#define SCMA_DETECTOR_LABEL_LANES_INL_H
#endif

#include "kernel/detector/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

//! \tparam Size the codebook's size, or 0 if it is known only at run time and at least 8
template <int Size>
struct label_lanes {
    using tag = hn::CappedTag<float, Size ? Size : 8>;
    using part = hn::Vec<tag>;
    static constexpr int width = hn::MaxLanes(tag());

    static HWY_INLINE part load(const float* from) { return hn::LoadU(tag(), from); }
    static HWY_INLINE void store(part values, float* to)
    {
        hn::StoreU(values, tag(), to);
    }

    //! The largest of value(0), value(width), ... in every lane.
    template <class Value>
    static HWY_INLINE part peak_of(int size, Value value)
    {
        part peak = value(0);
        for (int m = width; m < size; m += width)
            peak = hn::Max(peak, value(m));
        return hn::MaxOfLanes(tag(), peak);
    }

    //! Adds `floor`, and scales the message to peak at about one.
    static HWY_INLINE void normalise(int size, float* message, part floor)
    {
        const auto value = [&](int m) HWY_ATTR { return load(message + m) + floor; };
        const part scale = hn::ApproximateReciprocal(peak_of(size, value));
        for (int m = 0; m < size; m += width)
            store(value(m) * scale, message + m);
    }

    //! The product peaks at exactly one. `to` may be `a`.
    static HWY_INLINE void multiply(int size, const float* a, const float* b, float* to)
    {
        const auto value = [&](int m) HWY_ATTR { return load(a + m) * load(b + m); };
        const part peak = peak_of(size, value);
        for (int m = 0; m < size; m += width)
            store(value(m) / peak, to + m);
    }
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
