// The back end of libjpeg, which encodes JPEG on the CPU.
#pragma once

#include "core/backend.h"

namespace stateful::libjpeg {

Result<std::unique_ptr<Backend>> make_backend(const BackendContext &context);

} // namespace stateful::libjpeg
