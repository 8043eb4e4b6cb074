// HDR10, captions and regions of interest, between caps or metas and the device.
#pragma once

#include "core/encoder_engine.h"

#include <gst/video/video.h>

namespace stateful {

Hdr hdr_of(const GstCaps *caps);
void add_hdr(GstCaps *caps, const Hdr &hdr);

Captions captions_of(GstBuffer *buffer);
void add_captions(GstBuffer *buffer, const Captions &captions);

// The value of an image-orientation tag.
const char *orientation_name(Orientation orientation);

std::vector<Region> regions_of(GstBuffer *buffer, Size picture);

} // namespace stateful
