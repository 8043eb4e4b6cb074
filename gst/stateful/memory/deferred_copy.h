// System memory in GStreamer's default layout, which is filled from a picture when it is first mapped.
// A branch that never reads costs no copy, and an encoder of ours takes the picture itself.
#pragma once

#include "core/counters.h"
#include "core/picture.h"
#include "interop/gst_ptr.h"

namespace stateful {

BufferPtr defer_copy(Picture picture, bool interlaced, std::shared_ptr<Counters> counters);

// Nothing unless the buffer is such a copy, whole and not yet made.
std::optional<Picture> deferred_picture(GstBuffer *buffer);

} // namespace stateful
