// Codes one picture with libjpeg.
#pragma once

#include "core/bytes.h"
#include "core/picture.h"

namespace stateful::libjpeg {

// An I420, Y42B or Y444 picture, as baseline JFIF with the standard Huffman tables.
Result<Bytes> compress(const std::array<Plane, 4> &planes, PixelFormat pixels, Size size, unsigned quality,
                       Fraction pixel_aspect);

} // namespace stateful::libjpeg
