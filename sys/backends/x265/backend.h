// The back end of x265, which encodes H.265 on the CPU.
#pragma once

#include "core/backend.h"

namespace stateful::x265 {

Result<std::unique_ptr<Backend>> make_backend(const BackendContext &context);

} // namespace stateful::x265
