// The levels of H.264 and H.265.
#pragma once

#include "core/encoder_engine.h"

namespace stateful {

// In rising order. Empty where the encoder cannot be held to a level.
std::vector<std::string_view> levels_of(Codec codec);

// The lowest level that holds the size, the frame rate and the bitrate; nothing if none does.
std::optional<std::string_view> lowest_level(const EncoderConfig &config);

} // namespace stateful
