// The runtime has no parameter for the colours of a VP9 stream.
#pragma once

#include "device/colour.h"

#include <span>

namespace stateful::vpl {

// Overwrites color_space and color_range in a keyframe's uncompressed header.
void write_vp9_colour(std::span<uint8_t> keyframe, Colour colour);

} // namespace stateful::vpl
