// The back end of x264, which encodes H.264 on the CPU.
#pragma once

#include "core/backend.h"

namespace stateful::x264 {

Result<std::unique_ptr<Backend>> make_backend(const BackendContext &context);

} // namespace stateful::x264
