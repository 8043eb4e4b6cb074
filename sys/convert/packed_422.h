// Turns the packed 4:2:2 of cameras into the 4:2:0 of codecs in one pass. zimg takes four times as long.
#pragma once

#include "core/picture.h"

namespace stateful::convert {

// Each two rows get the mean of their chroma. False, with nothing written, unless it is from YUY2 or UYVY to
// NV12 or I420, in an even size.
bool packed_422_to_420(PixelFormat from_format, const Plane &from, PixelFormat to_format,
                       const std::array<Plane, 4> &to, Size size);

} // namespace stateful::convert
