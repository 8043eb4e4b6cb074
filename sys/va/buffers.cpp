#include "va/buffers.h"

#include "interop/video_info.h"
#include "va/downloader.h"
#include "va/surface.h"

namespace stateful::va {
namespace {

Result<const Export *> export_of(const Picture &picture)
{
    const SurfacePtr surface = surface_of(picture);
    if (!surface)
        return fail(Errc::invalid, "A picture in host memory cannot be exported as a DMABuf.");
    return surface->exported();
}

bool is_mapped_directly(const GstMemory *memory)
{
    if (!GST_IS_VA_ALLOCATOR(memory->allocator))
        return false;
#if GST_CHECK_VERSION(1, 24, 0)
    gboolean derived = FALSE;
    return gst_va_allocator_get_format(memory->allocator, nullptr, nullptr, &derived) && derived;
#else
    GstVaFeature derived = GST_VA_FEATURE_DISABLED;
    return gst_va_allocator_get_format(memory->allocator, nullptr, nullptr, &derived) &&
           derived == GST_VA_FEATURE_ENABLED;
#endif
}

} // namespace

std::shared_ptr<Display> display_of(const Picture &picture)
{
    const SurfacePtr surface = surface_of(picture);
    return surface ? surface->display : nullptr;
}

Result<BufferPtr> to_va_buffer(const Picture &picture)
{
    const SurfacePtr surface = surface_of(picture);
    GstVideoInfo layout;
    if (!surface || !surface->memory ||
        !gst_va_allocator_get_format(surface->memory->allocator, &layout, nullptr, nullptr))
        return fail(Errc::invalid, "The picture is not in VA memory that can be given out.");
    BufferPtr buffer(gst_buffer_new());
    // A share is read-only, which guards reference pictures, and it holds the memory that it is made from.
    gst_buffer_append_memory(buffer.get(), gst_memory_share(surface->memory, 0, -1));
    interop::add_layout(buffer.get(), layout);
    return buffer;
}

std::optional<Picture> from_va_buffer(GstBuffer *buffer, const RawFormat &format)
{
    if (gst_buffer_n_memory(buffer) == 0)
        return std::nullopt;
    GstVaDisplay *owner = gst_va_buffer_peek_display(buffer);
    const VASurfaceID id = gst_va_buffer_get_surface(buffer);
    if (!owner || id == VA_INVALID_SURFACE)
        return std::nullopt;
    // Another vendor's surface is host memory to us: its own allocator maps it.
    const auto display = Display::adopt(owner);
    if (!display)
        return std::nullopt;

    const std::shared_ptr<GstBuffer> held = BufferPtr(gst_buffer_ref(buffer));
    const GstMemory *memory = gst_buffer_peek_memory(buffer, 0);
    const Access access = is_mapped_directly(memory) ? access_after_writing(format.pixels) : Access::by_copy;
    Picture picture{format, std::make_shared<Surface>(*display, id, format.pixels, format.size, held, nullptr,
                                                      access, Downloader::of(memory))};
    picture.format.on_gpu = true;
    return picture;
}

Result<uint64_t> modifier_of(const Picture &picture)
{
    return export_of(picture).map([](const Export *exported) { return exported->modifier; });
}

Result<BufferPtr> to_dmabuf(const Picture &picture)
{
    const auto exported = export_of(picture);
    RETURN_IF_FAILED(exported);
    BufferPtr buffer(gst_buffer_new());
    for (const MemoryPtr &memory : (*exported)->memories)
        gst_buffer_append_memory(buffer.get(), gst_memory_ref(memory.get()));
    interop::add_layout(buffer.get(), (*exported)->layout);
    return buffer;
}

} // namespace stateful::va
