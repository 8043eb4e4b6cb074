#include "element/output_memory.h"

#include "core/log.h"

namespace stateful {
namespace {

// Null unless downstream needs memory of its own kind, such as one that it shares with another process.
ObjectPtr<GstBufferPool> pool_on_proposed_allocator(GstQuery *query, size_t size)
{
    GstAllocator *proposed = nullptr;
    GstAllocationParams params;
    if (gst_query_get_n_allocation_params(query) > 0)
        gst_query_parse_nth_allocation_param(query, 0, &proposed, &params);
    const ObjectPtr<GstAllocator> allocator(proposed);
    // GL, VA and DMABuf allocators are custom, and their elements take other memory too.
    if (!allocator || GST_OBJECT_FLAG_IS_SET(proposed, GST_ALLOCATOR_FLAG_CUSTOM_ALLOC) ||
        allocator == ObjectPtr<GstAllocator>(gst_allocator_find(GST_ALLOCATOR_SYSMEM)))
        return nullptr;
    GstCaps *caps = nullptr;
    gst_query_parse_allocation(query, &caps, nullptr);
    ObjectPtr<GstBufferPool> pool(gst_video_buffer_pool_new());
    GstStructure *config = gst_buffer_pool_get_config(pool.get());
    gst_buffer_pool_config_set_params(config, caps, size, 0, 0);
    gst_buffer_pool_config_set_allocator(config, proposed, &params);
    if (!gst_buffer_pool_set_config(pool.get(), config))
        return nullptr;
    LOG(info, element, "pictures are copied to memory of downstream's ", G_OBJECT_TYPE_NAME(proposed));
    return pool;
}

} // namespace

OutputOptions MemoryOptions::options_for(const RawFormat &format, bool prefers_gpu, const GstCaps *downstream)
{
    if (gpu::Display active = element_.selector()->display())
        display_ = std::move(active);
    if (!display_ && !gst_caps_is_any(downstream) && !takes(downstream, Memory::system)) {
        const gpu::Display neighbour = element_.shared_display();
        display_ = neighbour ? neighbour : element_.selector()->gpu_display();
    }
    OutputOptions options{
        .formats = {format.pixels}, .size = format.visible.size, .modifiers = {linear_modifier}};
    if (prefers_gpu)
        options.memories = {Memory::va, Memory::dmabuf, Memory::system};
    else if (display_)
        options.memories = {Memory::system, Memory::va, Memory::dmabuf};
    else
        options.memories = {Memory::system};
    if (display_ && takes(downstream, Memory::dmabuf))
        for (const Layout layout : gpu::importable_layouts(display_))
            options.modifiers.push_back(layout.modifier);
    return options;
}

bool takes(const GstCaps *caps, Memory memory)
{
    for (unsigned i = 0; i < gst_caps_get_size(caps); i++)
        if (memory_of(gst_caps_get_features(caps, i)) == memory)
            return true;
    return false;
}

void prefer_own_modifier(OutputOptions &options, const Picture &picture, const GstCaps *downstream)
{
    if (picture.format.on_gpu && takes(downstream, Memory::dmabuf))
        if (const auto modifier = gpu::modifier_of(picture))
            options.modifiers = {*modifier, linear_modifier};
}

OutputMemory read_allocation(GstQuery *query, const RawCaps &caps)
{
    OutputMemory memory{caps.memory, caps.layout.modifier};
    memory.takes_video_meta = gst_query_find_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
    memory.takes_crop_meta = gst_query_find_allocation_meta(query, GST_VIDEO_CROP_META_API_TYPE, nullptr);
    memory.interlaced = GST_VIDEO_INFO_IS_INTERLACED(&caps.info);
    LOG(info, element, "downstream ", memory.takes_video_meta ? "takes" : "needs a copy, as it does not take",
        " GstVideoMeta, and ", memory.takes_crop_meta ? "takes" : "does not take", " GstVideoCropMeta");
    if (caps.memory == Memory::system)
        memory.pool = pool_on_proposed_allocator(query, caps.info.size);
    return memory;
}

} // namespace stateful
