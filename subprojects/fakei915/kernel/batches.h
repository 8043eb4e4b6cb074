// The batches of commands that are submitted to a context. The engine's lock guards them.
#pragma once

#include "gpu/nodes.h"

#include <i915_drm.h>

namespace fakei915 {

// Each answers an ioctl, with zero or an error number.
int execute(const simgpu::Node &node, drm_i915_gem_execbuffer2 &request);
// Until no batch uses the object. A negative limit is none.
int wait_for_object(uint32_t handle, int64_t limit_ns);

} // namespace fakei915
