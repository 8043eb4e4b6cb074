// The device's formats in the terms of videodev2.h, and the layout of a picture in one buffer.
#pragma once

#include "core/picture.h"
#include "device/bytestream_format.h"

#include <linux/videodev2.h>

namespace v4l2 {

using namespace stateful;

template <class Format> struct Code {
    Format format;
    uint32_t fourcc;
    const char *description; // The kernel's, which v4l2-compliance compares.
};

// Null for a format that the nodes do not offer.
const Code<Codec> *code_of(Codec codec);
const Code<PixelFormat> *code_of(PixelFormat pixels);

// The one of `formats` that has the code, or else `otherwise`.
template <class Format>
Format format_of(uint32_t fourcc, const std::vector<Format> &formats, Format otherwise)
{
    for (const Format format : formats)
        if (code_of(format) && code_of(format)->fourcc == fourcc)
            return format;
    return otherwise;
}

v4l2_pix_format to_v4l2(const BytestreamFormat &format);
v4l2_pix_format to_v4l2(PixelFormat pixels, Size size, Colour colour);
v4l2_rect to_v4l2(Rect area);
Size size_of(const v4l2_pix_format &format);
Colour colour_of(const v4l2_pix_format &format);
Rect rect_of(const v4l2_rect &area);

// The planes follow each other, with no padding but to an even size.
std::array<Plane, 4> planes_in(uint8_t *buffer, PixelFormat pixels, Size size);

} // namespace v4l2
