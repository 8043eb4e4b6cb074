// Copies that change no sample: within one format, and between I420 and NV12.
#pragma once

#include "core/picture.h"

namespace stateful::convert {

enum class Stores {
    cached,
    // Whole lines, in order and past the cache. A GPU's memory is write-combined, and the CPU will not read
    // it.
    streaming,
};

// False, with nothing written, for any other pair of formats.
bool copy_plainly(PixelFormat from_format, const std::array<Plane, 4> &from, PixelFormat to_format,
                  const std::array<Plane, 4> &to, Size size, Stores stores);

} // namespace stateful::convert
