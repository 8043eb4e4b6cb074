// The raw formats that a surface can have, as VA and DRM name them.
#pragma once

#include "core/error.h"
#include "core/pixel_format.h"

#include <cstdint>

namespace stateful::va {

struct SurfaceFormat {
    PixelFormat pixels;
    uint32_t fourcc, render_target, drm;
};

Result<SurfaceFormat> surface_format(PixelFormat pixels);

} // namespace stateful::va
