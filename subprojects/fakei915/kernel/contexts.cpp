#include "kernel/contexts.h"

#include "gpu/engine.h"

#include <map>

namespace fakei915 {
namespace {

// Never destroyed, as drivers still call at exit.
auto &contexts = *new std::map<uint32_t, std::shared_ptr<GpuContext>>;

// Context 0 is the one that every client has from the start.
std::shared_ptr<GpuContext> find_context(uint32_t id)
{
    if (id == 0)
        return std::make_shared<GpuContext>(GpuContext{.finalized = true});
    const auto found = contexts.find(id);
    return found == contexts.end() ? nullptr : found->second;
}

} // namespace

std::shared_ptr<GpuContext> use_context(uint32_t id)
{
    auto context = find_context(id);
    if (context)
        context->finalized = true;
    return context;
}

void ban_contexts(unsigned node)
{
    for (const auto &[id, context] : contexts)
        context->banned |= context->node == node;
}

int create_context(const simgpu::Node &node, __u32 &id)
{
    for (id = 1; contexts.contains(id);)
        id++;
    contexts[id] = std::make_shared<GpuContext>(GpuContext{node.index});
    return 0;
}

int destroy_context(uint32_t id)
{
    return contexts.erase(id) ? 0 : ENOENT;
}

int get_context_parameter(drm_i915_gem_context_param &request)
{
    const auto context = use_context(request.ctx_id);
    if (!context)
        return ENOENT;
    if (request.param != I915_CONTEXT_PARAM_SSEU) {
        request.value = request.param == I915_CONTEXT_PARAM_GTT_SIZE ? 1ULL << 48 : 0;
    } else if (auto *units = reinterpret_cast<drm_i915_gem_context_param_sseu *>(request.value)) {
        if (bool(units->flags & I915_CONTEXT_SSEU_FLAG_ENGINE_INDEX) != context->has_engine_map)
            return EINVAL;
        units->slice_mask = 1;
        units->subslice_mask = 0x3f;
        units->min_eus_per_subslice = units->max_eus_per_subslice = 16;
    }
    return 0;
}

int set_context_parameter(const drm_i915_gem_context_param &request)
{
    const auto context = find_context(request.ctx_id);
    if (!context)
        return ENOENT;
    switch (request.param) {
    case I915_CONTEXT_PARAM_VM:
        if (context->finalized)
            return EINVAL;
        return request.value == address_space ? 0 : ENOENT;
    case I915_CONTEXT_PARAM_ENGINES:
        if (context->finalized || context->has_engine_map)
            return EINVAL;
        context->has_engine_map = true;
        return 0;
    case I915_CONTEXT_PARAM_BANNABLE:
    case I915_CONTEXT_PARAM_NO_ERROR_CAPTURE:
    case I915_CONTEXT_PARAM_PERSISTENCE:
    case I915_CONTEXT_PARAM_PRIORITY:
    case I915_CONTEXT_PARAM_RECOVERABLE:
    case I915_CONTEXT_PARAM_SSEU: return 0;
    default: return EINVAL;
    }
}

int get_reset_stats(drm_i915_reset_stats &request)
{
    simgpu::Engine::get().complete_due_jobs();
    const auto context = use_context(request.ctx_id);
    if (!context)
        return ENOENT;
    request.reset_count = request.batch_pending = 0;
    request.batch_active = context->hangs;
    return 0;
}

} // namespace fakei915
