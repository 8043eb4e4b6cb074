// The interface of an encoding engine.
#pragma once

#include "core/access_unit.h"
#include "core/capabilities.h"
#include "core/engine.h"
#include "core/picture.h"
#include "core/settings.h"

#include <chrono>
#include <optional>

namespace stateful {

// Everything that a sequence is opened with. The device has checked it against the codec's own rules.
struct EncoderConfig {
    Codec codec = Codec::h264;
    std::string profile; // One of CodecInfo::profiles.
    std::string level;   // Empty leaves the choice to the engine.
    Sampling sampling;   // Of the coded pictures: 4:2:0, 4:2:2 or 4:4:4, within the profile.
    Size size;           // Visible.
    PixelFormat source_pixels = PixelFormat::nv12;
    Colour source_colour, colour; // The engine converts from the first to the second, and labels the stream.
    Fraction frame_rate;          // Always known.
    Fraction pixel_aspect;
    FieldOrder field_order = FieldOrder::progressive;
    // `gop_size` and, under constant QP and ICQ, the quantisers are filled in: none of them is 0.
    Settings settings;
    // For an engine that takes a stream over, whose DTS has no room for more than so far.
    bool may_nest_b_frames = true;
    ChromaSite chroma_site = ChromaSite::unknown; // For the VUI. Unknown where its default is right.

    bool operator==(const EncoderConfig &) const = default;
};

// "H.264 profile high, 4:2:0 8-bit, 1280x720 at 30/1, from NV12"
inline std::ostream &operator<<(std::ostream &out, const EncoderConfig &config)
{
    return out << info_of(config.codec).title << " profile " << config.profile
               << (config.level.empty() ? "" : " level ") << config.level << ", " << config.sampling << ", "
               << config.size << " at " << config.frame_rate << ", from "
               << info_of(config.source_pixels).name;
}

struct Region {
    Rect area;        // Within the visible picture.
    int qp_delta = 0; // On H.264's scale; below 0 is better.
};

struct RawFrame {
    InputId id = 0;  // Rises from frame to frame.
    Picture picture; // Its visible part has the size of the configuration.
    // In force from this frame on: the engine has said that it `can_follow` them. Filled in as above.
    std::shared_ptr<const Settings> settings;
    // Decodes alone, with all headers. The device asks for every keyframe but those that answer `lost`.
    bool keyframe = false;
    std::vector<Region> regions;
    // The receiver lacks that frame. This one refers only to frames before it, or is made a keyframe.
    std::optional<InputId> lost;
    // When it is shown, if the client knows. The device then fits the bitrate to the true frame rate.
    std::optional<std::chrono::nanoseconds> time;
};

enum class FrameType { key, predicted, bidirectional };

// All the data of one frame: an access unit with start codes, a superframe, a temporal unit or a JPEG.
struct Encoded {
    InputId id = 0;
    Bytes data;
    FrameType type = FrameType::predicted;
    unsigned layer = 0;     // Temporal.
    bool oversized = false; // It is larger than its `max_frame_size`.
};

struct EncoderTraits {
    // The most frames that come out before a frame that entered ahead of them: the delay of DTS.
    unsigned reordering = 0;
    // The most frames that must follow a frame before it comes out.
    unsigned delay = 0;
    bool takes_regions = false;
    // Sentences for the user, one for each setting that is in force with another value than was asked.
    std::vector<std::string> adjustments;
    // One of those has no effect at all, so that another engine may be the better choice.
    bool drops_a_setting = false;
    unsigned layers = 1; // Temporal.

    bool operator==(const EncoderTraits &) const = default;
};

// Gives one result for every frame, in decoding order.
class EncoderEngine : public Engine<RawFrame, Encoded> {
public:
    virtual EncoderTraits traits() const = 0;
    // Whether frames may bring these settings with no new sequence and no keyframe.
    virtual bool can_follow(const Settings &next) const = 0;
};

} // namespace stateful
