// The raw formats.
#pragma once

#include "core/geometry.h"

#include <optional>
#include <ostream>
#include <span>
#include <vector>

namespace stateful {

// In rising order of colour resolution. `other` is a subsampling such as 4:1:1 or 4:4:0.
enum class Chroma { grey, other, yuv420, yuv422, yuv444, rgb };

struct Sampling {
    Chroma chroma = Chroma::yuv420;
    int depth = 8;

    bool operator==(const Sampling &) const = default;
};

// clang-format off
enum class PixelFormat {
    nv12, i420, yv12, nv21, p010, i420_10, p012, i420_12,
    yuy2, uyvy, y42b, y210, i422_10, y212, i422_12,
    vuya, y444, y410, y444_10, y412, y444_12,
    bgra, bgrx, rgba, rgbx, argb, xrgb, abgr, xbgr, rgb24, bgr24, gbr, gbr_10, gbr_12,
    gray8, gray16, y41b,
};
// clang-format on

struct PixelFormatInfo {
    PixelFormat format;
    const char *name; // GStreamer's, whose definition of the layout holds.
    Sampling sampling;
};

std::span<const PixelFormatInfo> pixel_formats();
std::vector<PixelFormat> all_formats();
// The formats that GPUs hold.
std::vector<PixelFormat> gpu_formats();
const PixelFormatInfo &info_of(PixelFormat format);
bool is_rgb(PixelFormat format);

// Without padding.
size_t frame_bytes(PixelFormat format, Size size);
// How much a conversion loses and, counting for less, how much it wastes.
int distance(Sampling from, Sampling to);

// "4:2:0 10-bit"
std::ostream &operator<<(std::ostream &out, Sampling sampling);

} // namespace stateful
