// The encoders' GstPreset interface. A preset holds the controls, and not the machine's device or a pause.
#pragma once

#include <gst/gst.h>

namespace stateful {

void add_preset_interface(GType encoder_type);

} // namespace stateful
