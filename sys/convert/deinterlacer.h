// Makes a frame of one field on the CPU, by the method that FFmpeg calls bwdif: what is still is woven, and
// what moves is interpolated from three fields with Martin Weston's filter.
#pragma once

#include "convert/source_field.h"

namespace stateful::convert {

// The format itself if `deinterlace` takes it, or else one that loses nothing.
PixelFormat deinterlaceable_format(PixelFormat format);
// `to` has the size of the picture's visible part.
Status deinterlace(const Picture &picture, const SourceField &field, const std::array<Plane, 4> &to);

} // namespace stateful::convert
