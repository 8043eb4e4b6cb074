// The kernel driver behind an Intel node.
#pragma once

#include "gpu/nodes.h"

namespace simgpu {

// Gives zero or an error number. Each library that is built on the shim defines it.
int i915_ioctl(const Node &node, int fd, unsigned number, void *argument);

} // namespace simgpu
