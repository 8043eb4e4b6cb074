// The device's formats and colours in the terms of GStreamer's video library.
#pragma once

#include "core/picture.h"

#include <gst/video/video.h>

namespace stateful::interop {

GstVideoFormat to_gst(PixelFormat format);
std::optional<PixelFormat> from_gst(GstVideoFormat format);

GstVideoColorimetry to_gst(Colour colour);
Colour from_gst(const GstVideoColorimetry &colorimetry);

// With GStreamer's default strides and offsets. Interlaced frames have an even number of chroma rows.
GstVideoInfo video_info(PixelFormat format, Size size, bool interlaced = false);

// Describes the planes of the buffer in a GstVideoMeta.
void add_layout(GstBuffer *buffer, GstVideoInfo layout);
unsigned plane_count(PixelFormat format);
// The bytes that a row of the plane takes, and the number of its rows.
Size plane_extent(PixelFormat format, Size size, unsigned plane);

// The planes of the picture whose top left corner is that of `area`.
std::array<Plane, 4> planes_at(std::array<Plane, 4> planes, PixelFormat format, Rect area);

} // namespace stateful::interop
