// HDR metadata, captions and regions of interest, between caps or metas and the device.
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

DynamicHdr dynamic_hdr_of(GstBuffer *buffer);
void add_dynamic_hdr(GstBuffer *buffer, const DynamicHdr &metadata);

// Registers a GstCustomMeta of that name, unless someone has.
GstStructure *add_custom_meta(GstBuffer *buffer, const char *name);

std::vector<Region> regions_of(GstBuffer *buffer, Size picture);

} // namespace stateful
