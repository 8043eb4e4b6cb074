// Turns subsampled YUV into RGB of 8 bits in one pass, as for a screen or an application. zimg works in
// floating point, and takes three times as long.
#pragma once

#include "convert/resampler.h"

namespace stateful::convert {

// False, with nothing written, if the conversion is any other. It never reads `to`.
bool yuv_to_rgb(const Image &from, const Image &to);

} // namespace stateful::convert
