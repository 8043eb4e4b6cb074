// The converter's own properties.
#pragma once

#include <gst/video/video.h>

namespace stateful {

struct ConverterOptions {
    unsigned crop_left = 0, crop_right = 0, crop_top = 0, crop_bottom = 0;
    GstVideoOrientationMethod direction = GST_VIDEO_ORIENTATION_IDENTITY;
    bool add_borders = true;

    bool crops() const { return crop_left || crop_right || crop_top || crop_bottom; }
    bool keeps_geometry() const { return !crops() && direction == GST_VIDEO_ORIENTATION_IDENTITY; }
    bool operator==(const ConverterOptions &) const = default;
};

} // namespace stateful
