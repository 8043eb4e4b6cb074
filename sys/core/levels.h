// The levels of H.264, H.265 and AV1: their names and numbers, and the limits of the first two.
#pragma once

#include "core/encoder_engine.h"

namespace stateful {

// A level's number is ten times its name, as in H.264's level_idc. 0 is no level.
constexpr unsigned h264_level_1b = 9;

// Names are spelled as in GStreamer's caps.
std::string level_name(Codec codec, unsigned number);
unsigned level_number(Codec codec, std::string_view name);

// In rising order. Empty where the encoder cannot be held to a level.
std::vector<std::string_view> levels_of(Codec codec);

// The lowest level that holds the size, the frame rate, the bitrate and that many reference frames.
std::optional<std::string_view> lowest_level(const EncoderConfig &config, unsigned references = 0);

// MaxDpbFrames of H.264. A level that is too low for the size counts as the lowest that holds one frame.
unsigned h264_dpb_frames(unsigned level, Size size);

} // namespace stateful
