// Tells downstream the temporal layer of each frame.
#pragma once

#include "device/encoder.h"

#include <gst/gst.h>

namespace stateful {

class LayerMarker {
public:
    // In decoding order. A stream of one layer is left as it is.
    void mark(GstBuffer *buffer, const EncodedFrame &frame);

private:
    uint8_t base_frames_ = 0;
};

} // namespace stateful
