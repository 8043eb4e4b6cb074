// What the kernel tells of the hardware.
#pragma once

#include <i915_drm.h>

namespace fakei915 {

// Each answers an ioctl, with zero or an error number.
int get_parameter(const drm_i915_getparam_t &request);
int answer_queries(const drm_i915_query &request);

} // namespace fakei915
