// Codes one picture with libjpeg.
#pragma once

#include "core/bytes.h"
#include "core/picture.h"

namespace stateful::libjpeg {

// The visible part of an I420, Y42B or Y444 picture, as baseline JFIF with the standard Huffman tables.
Result<Bytes> compress(const Picture &picture, unsigned quality, Fraction pixel_aspect);

} // namespace stateful::libjpeg
