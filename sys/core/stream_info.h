// What the headers of a stream say.
#pragma once

#include "core/codec.h"
#include "core/colour.h"
#include "core/geometry.h"

#include <string>

namespace stateful {

enum class FieldOrder { progressive, top_first, bottom_first };

// The part that an engine is opened for: a change of it is a dynamic resolution change.
struct CodedFormat {
    Codec codec = Codec::h264;
    // As GStreamer spells it. JPEG: "baseline", "extended", "progressive", "lossless" or "arithmetic".
    std::string profile;
    Sampling sampling;
    Size size; // VP9 and AV1: that of the latest keyframe, or the sequence's maximum.
    Rect visible;
    bool interlaced = false; // The sequence may hold fields.
    // The pictures that the decoder may have to hold as references or for reordering.
    unsigned buffered_pictures = 0;
    // The pictures that may precede one in decoding order and follow it in display order.
    unsigned reordered_pictures = 0;
    // The headers do not say: `reordered_pictures` is the most that the level allows.
    bool reordering_is_bound = false;

    bool operator==(const CodedFormat &) const = default;
};

struct StreamInfo {
    CodedFormat coded;
    std::string level, tier; // As GStreamer spells them; empty where the stream has none.
    Colour colour;
    Hdr hdr;
    Fraction pixel_aspect, frame_rate;

    bool operator==(const StreamInfo &) const = default;
};

// "H.264 high-10, 4:2:0 10-bit, 1280x720"
inline std::ostream &operator<<(std::ostream &out, const CodedFormat &format)
{
    return out << info_of(format.codec).title << " profile " << format.profile << ", " << format.sampling
               << ", " << format.visible.size;
}

} // namespace stateful
