// The runtime has no parameter for the colours of a VP9 stream.
#pragma once

#include "core/colour.h"

#include <span>

namespace stateful::vpl {

bool is_vp9_keyframe(std::span<const uint8_t> frame);
// Overwrites color_space and color_range in a keyframe's uncompressed header.
void write_vp9_colour(std::span<uint8_t> keyframe, Colour colour);

} // namespace stateful::vpl
