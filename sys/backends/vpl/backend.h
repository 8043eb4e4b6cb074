// The back end for Intel GPUs, through oneVPL.
#pragma once

#include "core/backend.h"

namespace stateful::vpl {

Result<std::unique_ptr<Backend>> make_backend(const BackendContext &context);

} // namespace stateful::vpl
