#include "va/kernel_contexts.h"

#include "core/log.h"

#include <algorithm>
#include <cerrno>
#include <i915_drm.h>
#include <mutex>
#include <xf86drm.h>

namespace stateful::va {
namespace {

constexpr uint32_t default_context = 0, no_context = UINT32_MAX;
constexpr uint64_t no_parameter = 0, no_address_space = UINT64_MAX;

} // namespace

KernelContexts::KernelContexts(std::shared_ptr<Display> display)
    : display_(std::move(display)), descriptor_(display_->i915_descriptor().value_or(-1)),
      finalizes_(descriptor_ >= 0 && is_finalized(default_context) && !is_finalized(no_context))
{
    if (descriptor_ < 0)
        return;
    if (exists(no_context)) {
        LOG(info, va, "hangs are not counted: the kernel answers for any context, so a search would not end");
        descriptor_ = -1;
    } else if (!finalizes_) {
        LOG(debug, va, "the kernel finalizes no context, so all are asked about hangs");
    }
}

// A new context gets the lowest free number, so no long gap lies below it. Streams that end leave gaps later,
// and the display's own contexts outlive them.
std::vector<KernelContexts::Context> KernelContexts::in_use() const
{
    if (descriptor_ < 0)
        return {};
    constexpr uint32_t long_gap = 64;
    static std::mutex mutex;
    static uint32_t highest_ever = 0;
    const std::lock_guard lock(mutex);
    std::vector<Context> found;
    for (uint32_t context = 1; context <= highest_ever + long_gap; context++) {
        if (!exists(context))
            continue;
        highest_ever = std::max(highest_ever, context);
        if (!finalizes_ || is_finalized(context))
            found.push_back({context, !finalizes_ || !has_default_engines(context)});
    }
    return found;
}

uint32_t KernelContexts::hangs_of(uint32_t context) const
{
    // The number may have passed to a new context.
    return finalizes_ && !is_finalized(context) ? 0 : ask_for_hangs(context).value_or(0);
}

std::optional<uint32_t> KernelContexts::ask_for_hangs(uint32_t context) const
{
    drm_i915_reset_stats stats{.ctx_id = context};
    const bool answered = drmIoctl(descriptor_, DRM_IOCTL_I915_GET_RESET_STATS, &stats) == 0;
    return answered ? std::optional(stats.batch_active) : std::nullopt;
}

bool KernelContexts::exists(uint32_t context) const
{
    return finalizes_ ? refusal_of_setting(context, no_parameter) == EINVAL
                      : ask_for_hangs(context).has_value();
}

// A context with an engine map refuses a query that names an engine by its class.
bool KernelContexts::has_default_engines(uint32_t context) const
{
    drm_i915_gem_context_param_sseu units{.engine = {I915_ENGINE_CLASS_RENDER, 0}};
    drm_i915_gem_context_param query{context, sizeof units, I915_CONTEXT_PARAM_SSEU,
                                     reinterpret_cast<uintptr_t>(&units)};
    return drmIoctl(descriptor_, DRM_IOCTL_I915_GEM_CONTEXT_GETPARAM, &query) == 0;
}

// A finalized context refuses any VM with EINVAL. Any other answers ENOENT for a VM that does not exist.
bool KernelContexts::is_finalized(uint32_t context) const
{
    return refusal_of_setting(context, I915_CONTEXT_PARAM_VM) == EINVAL;
}

// SETPARAM does not finalize a context, and changes nothing when it is refused.
int KernelContexts::refusal_of_setting(uint32_t context, uint64_t parameter) const
{
    drm_i915_gem_context_param setting{.ctx_id = context, .param = parameter, .value = no_address_space};
    return drmIoctl(descriptor_, DRM_IOCTL_I915_GEM_CONTEXT_SETPARAM, &setting) == 0 ? 0 : errno;
}

} // namespace stateful::va
