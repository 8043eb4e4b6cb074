// libavutil's frames as the device's pictures.
#pragma once

#include "backends/libav/av.h"
#include "core/counters.h"
#include "core/picture.h"

#include <vector>

namespace stateful::libav {

// The formats that decoders give.
std::vector<PixelFormat> planar_formats();
// The smallest of them that holds every sample. None is deeper than 12 bits, except for grey.
PixelFormat planar_format(Sampling sampling);
// AV_PIX_FMT_NONE unless the format is one of those.
AVPixelFormat to_av(PixelFormat format);

// Copies only a frame whose layout has no PixelFormat.
Result<Picture> to_picture(FramePtr frame, Counters &counters);

} // namespace stateful::libav
