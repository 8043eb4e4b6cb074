// Converts between YUV matrices and ranges, with exact rounding. GStreamer's converter is off by up to two
// in 8 bits, which turns white grey and grey slightly green.
#pragma once

#include "core/picture.h"

namespace stateful::convert {

// `from` and `to` have their matrix and range filled in.
bool can_convert_yuv(PixelFormat format, Colour from, Colour to);
// The source and the target both have the format and the size of `conversion.target`.
void convert_yuv(const std::array<Plane, 4> &source, const std::array<Plane, 4> &target,
                 const Conversion &conversion);

} // namespace stateful::convert
