// The back end of libvpx, which encodes VP8 and VP9 on the CPU.
#pragma once

#include "core/backend.h"

namespace stateful::vpx {

Result<std::unique_ptr<Backend>> make_backend(const BackendContext &context);

} // namespace stateful::vpx
