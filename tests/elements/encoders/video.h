// Raw video for the encoders: a moving pattern in which no two pictures look alike.
#pragma once

#include "elements/rig/watch.h"

#include <gst/video/video.h>

namespace rig {

constexpr GstClockTime period = GST_SECOND / 25;

struct Video {
    int width = 192, height = 144;
    std::string format = "NV12";
    std::string fields; // Further ones for the caps, which may replace the frame rate of 25/1.
    int grain = 0;      // The height of the noise on the luma, which makes the pictures costly.

    std::string caps() const;
    GstVideoInfo info() const;
    size_t luma_size() const { return size_t(width) * height; }
    size_t chroma_size() const { return size_t((width + 1) / 2) * ((height + 1) / 2); }

    // I420 with no padding.
    std::string samples(int number) const;
    // In the format of the caps, or in a layout of the caller's, at a place within it.
    BufferPtr picture(int number) const { return picture(number, info(), 0, 0); }
    BufferPtr picture(int number, const GstVideoInfo &layout, int x, int y) const;
};

} // namespace rig
