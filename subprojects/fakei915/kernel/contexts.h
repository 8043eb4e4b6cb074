// GPU contexts. The engine's lock guards them.
#pragma once

#include "gpu/nodes.h"

#include <i915_drm.h>
#include <memory>

namespace fakei915 {

// The one address space that the kernel gives out.
constexpr uint32_t address_space = 1;

// The driver's contexts are recoverable: one that hangs is blamed, and its later batches run.
struct GpuContext {
    unsigned node;
    // As in Linux since 5.15, a context takes its address space and its engines only until its first use.
    bool finalized = false;
    bool has_engine_map = false;
    uint32_t hangs = 0;
    bool banned = false;
};

// Finalizes it. Null if there is none.
std::shared_ptr<GpuContext> use_context(uint32_t id);
void ban_contexts(unsigned node);

// Each answers an ioctl, with zero or an error number.
int create_context(const simgpu::Node &node, __u32 &id);
int destroy_context(uint32_t id);
int get_context_parameter(drm_i915_gem_context_param &request);
int set_context_parameter(const drm_i915_gem_context_param &request);
int get_reset_stats(drm_i915_reset_stats &request);

} // namespace fakei915
