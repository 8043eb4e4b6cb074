// The back end for the CPU, through libavcodec.
#pragma once

#include "core/backend.h"

namespace stateful::libav {

Result<std::unique_ptr<Backend>> make_backend(const BackendContext &context);

} // namespace stateful::libav
