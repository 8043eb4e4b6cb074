// The coded formats, and the profiles that the encoders make.
#pragma once

#include "core/pixel_format.h"

#include <span>
#include <string_view>

namespace stateful {

enum class Codec { h264, h265, vp8, vp9, av1, mpeg2, jpeg };

constexpr bool has_nal_units(Codec codec)
{
    return codec == Codec::h264 || codec == Codec::h265;
}

struct Profile {
    std::string_view name; // As GStreamer spells it: "high", "main-10", "0".
    Sampling sampling;     // The richest that it holds.
    Sampling poorest;      // With less, the stream would be of another profile.
    bool b_frames = true;
};

struct CodecInfo {
    Codec codec;
    std::string_view id;    // "h264"
    std::string_view title; // "H.264"
    bool takes_unparsed_stream;
    unsigned max_qp;
    // What the encoders make, the preferred first. Empty where there is no encoder.
    std::span<const Profile> profiles;
};

std::span<const CodecInfo> codecs();
const CodecInfo &info_of(Codec codec);
const Profile *find_profile(Codec codec, std::string_view name);

} // namespace stateful
