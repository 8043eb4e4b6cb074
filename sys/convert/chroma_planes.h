// Interleaves and separates 4:2:0 chroma: the step between CPU and GPU layouts, which GStreamer's
// converter takes a slow way round.
#pragma once

#include "core/picture.h"

namespace stateful::convert {

// Writes the chroma of `to`. False, with nothing written, unless one format is NV12 and the other I420.
bool repack_chroma(PixelFormat from_format, const std::array<Plane, 4> &from, PixelFormat to_format,
                   const std::array<Plane, 4> &to, Size size);

} // namespace stateful::convert
