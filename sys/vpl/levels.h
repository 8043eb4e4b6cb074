// Levels, between GStreamer's spelling and oneVPL's numbers.
#pragma once

#include "device/codec.h"

#include <string>
#include <vpl/mfxstructures.h>

namespace stateful::vpl {

// 0 for a level that the runtime cannot be asked for.
mfxU16 level_id(Codec codec, const std::string &name);
std::string level_name(Codec codec, mfxU16 id);

} // namespace stateful::vpl
