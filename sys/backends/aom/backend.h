// The back end of libaom, which encodes AV1 on the CPU.
#pragma once

#include "core/backend.h"

namespace stateful::aom {

Result<std::unique_ptr<Backend>> make_backend(const BackendContext &context);

} // namespace stateful::aom
