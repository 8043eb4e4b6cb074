// All that the oneVPL runtime asks of the kernel: which GPU this is.
#include "shim/drm.h"

#include <cerrno>
#include <i915_drm.h>

namespace simgpu {

uint16_t intel_device_id()
{
    return 0x56a0; // An Arc A770.
}

int i915_ioctl(const Node &node, int, unsigned number, void *argument)
{
    const auto *query = static_cast<drm_i915_getparam_t *>(argument);
    if (number != _IOC_NR(DRM_IOCTL_I915_GETPARAM) || query->param != I915_PARAM_CHIPSET_ID)
        return EINVAL;
    *query->value = node.device_id();
    return 0;
}

} // namespace simgpu
