// Turns and mirrors pictures on the CPU.
#pragma once

#include "core/picture.h"

namespace stateful::convert {

// The format itself if `turn` takes it, or else the nearest that loses nothing.
PixelFormat turnable_format(PixelFormat format, Orientation orientation);
// `size` is that of the source.
void turn(const std::array<Plane, 4> &from, const std::array<Plane, 4> &to, PixelFormat format, Size size,
          Orientation orientation);

} // namespace stateful::convert
