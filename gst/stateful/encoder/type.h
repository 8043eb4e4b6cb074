// Registers a codec's encoder element.
#pragma once

#include "core/codec.h"

#include <gst/gst.h>

namespace stateful {

bool register_encoder(GstPlugin *plugin, const CodecInfo &codec);

} // namespace stateful
