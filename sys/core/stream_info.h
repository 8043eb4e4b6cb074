// What the headers of a stream say.
#pragma once

#include "core/codec.h"
#include "core/colour.h"
#include "core/geometry.h"

#include <string>

namespace stateful {

enum class FieldOrder { progressive, top_first, bottom_first };

// How a frame holds the two views of stereo video.
struct FramePacking {
    // From `checkerboard` on, in the order of ITU-T H.273.
    enum Layout { none, checkerboard, columns, rows, side_by_side, top_bottom } layout = none;
    bool right_view_first = false;

    bool operator==(const FramePacking &) const = default;
};

// The part that an engine is opened for: a change of it is a dynamic resolution change.
struct CodedFormat {
    Codec codec = Codec::h264;
    // As GStreamer spells it. JPEG: "baseline", "extended", "progressive", "lossless" or "arithmetic".
    std::string profile;
    Sampling sampling;
    Size size; // VP9 and AV1: that of the latest keyframe, or the sequence's maximum.
    Rect visible;
    bool interlaced = false; // The sequence may hold fields.
    // Each field is a unit and a picture of its own, and the sizes above are a field's. Only the unit of a
    // frame's first field is `shown`.
    bool separate_fields = false;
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
    std::optional<uint8_t> preferred_transfer; // HLG broadcasts name an SDR transfer in `colour`.
    ChromaSite chroma_site = ChromaSite::unknown;
    FramePacking frame_packing;
    Orientation orientation; // What a player is to do to the pictures.

    // Some encoders write their clock rate where the frame rate belongs.
    bool has_absurd_rate() const { return frame_rate.value() > 1000; }

    bool operator==(const StreamInfo &) const = default;
};

// "H.264 high-10, 4:2:0 10-bit, 1280x720"
inline std::ostream &operator<<(std::ostream &out, const CodedFormat &format)
{
    return out << info_of(format.codec).title << " profile " << format.profile << ", " << format.sampling
               << ", " << format.visible.size;
}

} // namespace stateful
