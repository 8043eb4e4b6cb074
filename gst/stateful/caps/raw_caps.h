// Raw video in the terms of caps, in each kind of memory. What differs between GStreamer's versions is here.
#pragma once

#include "core/colour.h"
#include "core/error.h"
#include "core/pixel_format.h"
#include "interop/gst_ptr.h"

#include <gst/video/video.h>
#include <vector>

namespace stateful {

// In order of preference for a picture on a GPU.
enum class Memory { va, dmabuf, system };

constexpr uint64_t linear_modifier = 0;

struct Layout {
    PixelFormat pixels;
    uint64_t modifier = linear_modifier;

    bool operator==(const Layout &) const = default;
};

struct RawCaps {
    GstVideoInfo info;
    Memory memory = Memory::system;
    Layout layout;
};

// GST_CLOCK_TIME_NONE if the rate is not known.
inline GstClockTime duration_of(Fraction frame_rate)
{
    return frame_rate.known()
               ? gst_util_uint64_scale(GST_SECOND, frame_rate.denominator, frame_rate.numerator)
               : GST_CLOCK_TIME_NONE;
}

CapsPtr raw_template();
// Empty if caps cannot name any of the layouts.
CapsPtr raw_caps(Memory memory, const std::vector<Layout> &layouts);
CapsPtr raw_caps(Memory memory, const std::vector<PixelFormat> &formats);

CapsPtr to_caps(const RawCaps &raw);
Result<RawCaps> from_caps(const GstCaps *caps);

// Nothing for memory that is not ours. Caps that take any memory get the system's.
std::optional<Memory> memory_of(const GstCapsFeatures *features);
// The modifiers with which the structure takes the format, of those given.
std::optional<uint64_t> first_accepted(const GstStructure *structure, Memory memory, PixelFormat pixels,
                                       const std::vector<uint64_t> &modifiers);

// From the caps themselves, since GstVideoInfo makes one up by the size.
ChromaSite chroma_site_of(const GstCaps *caps);
// The first of the colorimetries that a neighbour accepts. Nothing if it accepts `own`.
std::optional<Colour> colour_instead_of(Colour own, const std::vector<std::string> &accepted);

} // namespace stateful
