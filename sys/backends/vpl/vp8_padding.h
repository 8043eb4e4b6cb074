// The runtime takes every VP8 frame to have a keyframe's header of ten bytes, and so drops the short frames
// of a still scene.
#pragma once

#include "core/access_unit.h"

namespace stateful::vpl {

// Adds zeros to a frame that is too short. They change nothing: a decoder reads them there anyway.
AccessUnitPtr padded_vp8(AccessUnitPtr unit);

} // namespace stateful::vpl
