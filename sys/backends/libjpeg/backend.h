// The back end of libjpeg, which encodes JPEG on the CPU. libavcodec's encoder has a fixed DC step, and
// writes 4:2:2 with sampling factors that RTP cannot carry.
#pragma once

#include "core/backend.h"

namespace stateful::libjpeg {

Result<std::unique_ptr<Backend>> make_backend(const BackendContext &context);

} // namespace stateful::libjpeg
