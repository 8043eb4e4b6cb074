#include "memory/gpu_memory.h"

#include "va/buffers.h"
#include "va/host_surface.h"

#include <gst/allocators/allocators.h>

namespace stateful::gpu {
namespace {

constexpr const char *context_type = GST_VA_DISPLAY_HANDLE_CONTEXT_TYPE_STR;
// Marks a display that one of our elements has opened. It does not bind the others, which spread by load.
constexpr const char *announced_field = "stateful-announced";

using ContextPtr = MiniObjectPtr<GstContext>;
using Layouts = std::vector<Layout>;

Layouts probe_layouts(va::Display &display)
{
    Layouts layouts;
    for (const PixelFormat pixels : gpu_formats())
        for (const uint64_t modifier : va::importable_modifiers(display, pixels))
            layouts.push_back({pixels, modifier});
    return layouts;
}

} // namespace

Display ask_peer(GstPad *pad)
{
    const QueryPtr query(gst_query_new_context(context_type));
    GstContext *context = nullptr;
    if (gst_pad_peer_query(pad, query.get()))
        gst_query_parse_context(query.get(), &context);
    return display_in(context);
}

void ask_application(GstElement *element)
{
    gst_element_post_message(element, gst_message_new_need_context(GST_OBJECT(element), context_type));
}

bool has_context(GstElement *element)
{
    return ContextPtr(gst_element_get_context(element, context_type)) != nullptr;
}

void announce(GstElement *element, const Display &display)
{
    if (!display || has_context(element))
        return;
    GstContext *context = gst_context_new(context_type, FALSE);
    gst_context_set_va_display(context, display->gst());
    gst_structure_set(gst_context_writable_structure(context), announced_field, G_TYPE_BOOLEAN, TRUE,
                      nullptr);
    gst_element_post_message(element, gst_message_new_have_context(GST_OBJECT(element), context));
}

Display display_in(GstContext *context)
{
    if (!context || !gst_context_has_context_type(context, context_type))
        return nullptr;
    const GstStructure *fields = gst_context_get_structure(context);
    if (gst_structure_has_field(fields, announced_field))
        return nullptr;
    // The library's own reader takes a display only if its node is known beforehand.
    GstVaDisplay *found = nullptr;
    gpointer handle = nullptr;
    if (!gst_structure_get(fields, "gst-display", GST_TYPE_OBJECT, &found, nullptr) &&
        !gst_structure_get(fields, "gst-display", GST_TYPE_VA_DISPLAY, &found, nullptr) &&
        gst_structure_get(fields, "va-display", G_TYPE_POINTER, &handle, nullptr) && handle)
        found = gst_va_display_wrapped_new(handle);
    const ObjectPtr<GstVaDisplay> display(found);
    return display && GST_IS_VA_DISPLAY(found) ? va::Display::adopt(found).value_or(nullptr) : nullptr;
}

bool answer(GstElement *element, GstQuery *query, const Display &display)
{
    return display && gst_va_handle_context_query(element, query, display->gst());
}

// Every caps query asks, so the answer is kept with the display.
std::vector<Layout> importable_layouts(const Display &display)
{
    constexpr const char *key = "stateful-importable-layouts";
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    GObject *owner = G_OBJECT(display->gst());
    if (!g_object_get_data(owner, key))
        g_object_set_data_full(owner, key, new Layouts(probe_layouts(*display)),
                               [](void *layouts) { delete static_cast<Layouts *>(layouts); });
    return *static_cast<Layouts *>(g_object_get_data(owner, key));
}

Result<uint64_t> modifier_of(const Picture &picture)
{
    return va::modifier_of(picture);
}

Result<BufferPtr> to_buffer(const Picture &picture, Memory memory)
{
    return memory == Memory::dmabuf ? va::to_dmabuf(picture) : va::to_va_buffer(picture);
}

Result<Picture> from_buffer(GstBuffer *buffer, const RawFormat &format, const RawCaps &raw,
                            const Display &display)
{
    if (auto picture = va::from_va_buffer(buffer, format))
        return std::move(*picture);
    if (auto picture = va::from_host_buffer(buffer, format, raw.info))
        return std::move(*picture);
    if (!display || !gst_is_dmabuf_memory(gst_buffer_peek_memory(buffer, 0)))
        return fail(Errc::unsupported, "No GPU is in use that could import it.");
    return va::from_dmabuf(display, buffer, format, raw.info, raw.layout.modifier);
}

ObjectPtr<GstBufferPool> make_pool(const Display &display, GstCaps *caps, unsigned minimum)
{
    GstVideoInfo info;
    if (!display || !gst_video_info_from_caps(&info, caps))
        return nullptr;
    ObjectPtr<GstBufferPool> pool = va::make_upstream_pool(*display);
    if (!pool)
        return nullptr;
    GstStructure *config = gst_buffer_pool_get_config(pool.get());
    gst_buffer_pool_config_set_params(config, caps, info.size, minimum, 0);
    gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
    return gst_buffer_pool_set_config(pool.get(), config) ? std::move(pool) : nullptr;
}

} // namespace stateful::gpu
