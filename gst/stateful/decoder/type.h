// Registers a codec's decoder element.
#pragma once

#include "core/codec.h"

#include <gst/gst.h>

namespace stateful {

bool register_decoder(GstPlugin *plugin, const CodecInfo &codec);

} // namespace stateful
