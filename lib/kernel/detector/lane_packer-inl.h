// SPDX-License-Identifier: GPL-3.0-or-later
// Moves chosen lanes to the front of a vector.
#if defined(SCMA_DETECTOR_LANE_PACKER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_LANE_PACKER_INL_H
#undef SCMA_DETECTOR_LANE_PACKER_INL_H
#else
#define SCMA_DETECTOR_LANE_PACKER_INL_H
#endif

#include "kernel/detector/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE {

//! As hn::Compress, which in Highway 1.0 copies its whole table at each call under GCC.
class lane_packer
{
public:
    lane_packer()
    {
        for (lane_set kept = 0; lanes <= 8 && kept <= first_lanes(lanes); kept++) {
            for (lane_set rest = kept; rest != 0;)
                d_kept_lanes.push_back(pop_lane(rest));
            d_kept_lanes.resize((kept + 1) * lanes);
        }
    }

    template <class Vector>
    HWY_INLINE Vector operator()(Vector values, mask kept) const
    {
        const hn::DFromV<Vector> tag;
        if constexpr (lanes > 8)
            return hn::Compress(values, hn::RebindMask(tag, kept));
        else
            return hn::TableLookupLanes(
                values, hn::SetTableIndices(tag, &d_kept_lanes[bits_of(kept) * lanes]));
    }

private:
    std::vector<int32_t> d_kept_lanes; // for each set of lanes, its members first
};

} // namespace gr::scma::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
