// Registers statefulconvert.
#pragma once

#include <gst/gst.h>

namespace stateful {

bool register_converter(GstPlugin *plugin);

} // namespace stateful
