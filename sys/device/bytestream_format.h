// The format of a queue of coded data: a decoder's OUTPUT, or an encoder's CAPTURE.
#pragma once

#include "core/codec.h"
#include "core/colour.h"

namespace stateful {

// Of a new device's formats.
constexpr Size default_size{320, 240};

struct BytestreamFormat {
    Codec codec = Codec::h264;
    Size size;              // The coded resolution.
    size_t buffer_size = 0; // 0 leaves it to the device.
    Colour colour;

    bool operator==(const BytestreamFormat &) const = default;
};

// The flags that ENUM_FMT gives a coded format.
struct FormatFlags {
    bool continuous_bytestream = false, dynamic_resolution = false, coded_frame_interval = false;
};

} // namespace stateful
