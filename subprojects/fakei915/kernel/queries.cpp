#include "kernel/queries.h"

#include "gpu/knobs.h"
#include "kernel/gpus.h"

#include <cerrno>
#include <cstring>
#include <optional>

namespace fakei915 {
namespace {

std::optional<int> value_of(int parameter)
{
    switch (parameter) {
    case I915_PARAM_CHIPSET_ID: return gpu().device_id;
    case I915_PARAM_REVISION: return gpu().revision;
    case I915_PARAM_HUC_STATUS: return simgpu::text_knob("FAKEI915_HUC") != "0";
    case I915_PARAM_EU_TOTAL: return gpu().discrete ? 512 : 96;
    case I915_PARAM_SUBSLICE_TOTAL: return gpu().discrete ? 32 : 6;
    case I915_PARAM_HAS_LLC: return gpu().has_fences();
    case I915_PARAM_NUM_FENCES_AVAIL: return gpu().has_fences() ? 32 : 0;
    case I915_PARAM_MMAP_GTT_VERSION: return 4;
    case I915_PARAM_HAS_ALIASING_PPGTT: return 2;
    case I915_PARAM_CS_TIMESTAMP_FREQUENCY: return 19'200'000;
    case I915_PARAM_HAS_BSD2: return 0;
    case I915_PARAM_SLICE_MASK:
    case I915_PARAM_HAS_EXECBUF2:
    case I915_PARAM_HAS_BSD:
    case I915_PARAM_HAS_BLT:
    case I915_PARAM_HAS_VEBOX:
    case I915_PARAM_HAS_RELAXED_FENCING:
    case I915_PARAM_HAS_WAIT_TIMEOUT:
    case I915_PARAM_MMAP_VERSION:
    case I915_PARAM_HAS_EXEC_SOFTPIN:
    case I915_PARAM_HAS_EXEC_ASYNC:
    case I915_PARAM_HAS_EXEC_CAPTURE: return 1;
    default: return {};
    }
}

// One of each kind, so the driver splits no picture over several.
std::vector<drm_i915_engine_info> engines()
{
    std::vector<drm_i915_engine_info> all;
    const auto add = [&](__u16 kind, __u64 capabilities) {
        all.emplace_back().engine = {kind, 0};
        all.back().capabilities = capabilities;
    };
    constexpr __u64 scaler = I915_VIDEO_AND_ENHANCE_CLASS_CAPABILITY_SFC;
    add(I915_ENGINE_CLASS_RENDER, 0);
    add(I915_ENGINE_CLASS_COPY, 0);
    add(I915_ENGINE_CLASS_VIDEO, I915_VIDEO_CLASS_CAPABILITY_HEVC | scaler);
    add(I915_ENGINE_CLASS_VIDEO_ENHANCE, scaler);
    if (!gpu().has_fences())
        add(I915_ENGINE_CLASS_COMPUTE, 0);
    return all;
}

// System memory, and then a card's own.
std::vector<drm_i915_memory_region_info> memory_regions()
{
    std::vector<drm_i915_memory_region_info> regions(gpu().discrete ? 2 : 1);
    for (size_t i = 0; i < regions.size(); i++) {
        regions[i].region.memory_class = i;
        regions[i].probed_size = regions[i].unallocated_size = 8ULL << 30;
    }
    return regions;
}

// A list is a count, padding to 16 bytes, and the entries. With no room given, only its length is asked.
template <class Entry> void answer(drm_i915_query_item &item, const std::vector<Entry> &entries)
{
    const uint32_t header[4] = {uint32_t(entries.size())};
    if (auto *out = reinterpret_cast<char *>(item.data_ptr); out && item.length) {
        std::memcpy(out, header, sizeof header);
        std::memcpy(out + sizeof header, entries.data(), entries.size() * sizeof(Entry));
    }
    item.length = sizeof header + entries.size() * sizeof(Entry);
}

} // namespace

int get_parameter(const drm_i915_getparam_t &request)
{
    const auto value = value_of(request.param);
    if (!value)
        return EINVAL;
    *request.value = *value;
    return 0;
}

int answer_queries(const drm_i915_query &request)
{
    for (auto &item :
         std::span(reinterpret_cast<drm_i915_query_item *>(request.items_ptr), request.num_items)) {
        if (item.query_id == DRM_I915_QUERY_ENGINE_INFO)
            answer(item, engines());
        else if (item.query_id == DRM_I915_QUERY_MEMORY_REGIONS)
            answer(item, memory_regions());
        else
            item.length = -EINVAL;
    }
    return 0;
}

} // namespace fakei915
