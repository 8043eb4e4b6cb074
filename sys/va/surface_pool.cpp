#include "va/surface_pool.h"

#include "interop/video_info.h"
#include "va/calls.h"
#include "va/downloader.h"
#include "va/formats.h"

#include <algorithm>
#include <drm_fourcc.h>
#include <va/va_drmcommon.h>

namespace stateful::va {
namespace {

// For whoever writes to a shared picture. GStreamer 1.22's own copy is garbage on a driver without vaCopy.
GstMemory *copy_to_host(GstMemory *memory, gssize offset, gssize size)
{
    GstMapInfo map;
    if (!gst_memory_map(memory, &map, GST_MAP_READ))
        return nullptr;
    const size_t count = size < 0 ? map.size - offset : size;
    void *bytes = g_memdup2(map.data + offset, count);
    gst_memory_unmap(memory, &map);
    return gst_memory_new_wrapped(GstMemoryFlags(0), bytes, count, 0, count, bytes, g_free);
}

bool is_in_use(const SurfacePtr &surface)
{
    return surface.use_count() > 1 || surface->is_shared();
}

} // namespace

Result<ObjectPtr<GstAllocator>> make_allocator(Display &display, PixelFormat pixels, Size size, Access access)
{
    RETURN_IF_FAILED(surface_format(pixels));
    GstVideoInfo info = interop::video_info(pixels, size);
    const GstVideoFormat format = GST_VIDEO_INFO_FORMAT(&info);
    GArray *formats = g_array_new(false, false, sizeof format);
    g_array_append_val(formats, format);
    ObjectPtr<GstAllocator> allocator(gst_va_allocator_new(display.gst(), formats));
    allocator->mem_copy = copy_to_host;

    // Left to choose, the allocator maps with one of two layouts and reports only one of them.
    const GstVaFeature derived = access == Access::direct ? GST_VA_FEATURE_ENABLED : GST_VA_FEATURE_DISABLED;
    if (!gst_va_allocator_set_format(allocator.get(), &info, VA_SURFACE_ATTRIB_USAGE_HINT_GENERIC, derived))
        return fail(Errc::unsupported, "The GPU cannot make ", info_of(pixels).name, " surfaces of ", size,
                    ".");
    if (access == Access::by_copy)
        Downloader::attach(allocator.get(), display.shared_from_this(), pixels, size);
    return allocator;
}

Result<SurfacePtr> SurfacePool::take(const Kind &kind)
{
    if (kind != kind_)
        clear();
    kind_ = kind;
    if (const auto unused = std::ranges::find_if_not(surfaces_, is_in_use); unused != surfaces_.end())
        return *unused;
    auto surface = kind.linear ? make_linear() : make_native();
    if (surface)
        surfaces_.push_back(*surface);
    return surface;
}

size_t SurfacePool::in_use() const
{
    return std::ranges::count_if(surfaces_, is_in_use);
}

void SurfacePool::clear()
{
    surfaces_.clear();
    // The allocator lives as long as its last surface, and would keep all the others until then.
    if (allocator_)
        gst_va_allocator_flush(allocator_.get());
    allocator_.reset();
}

Result<SurfacePtr> SurfacePool::make_native()
{
    if (!allocator_) {
        auto allocator = make_allocator(*display_, kind_.pixels, kind_.size, kind_.access);
        // Callers know that the GPU has the format, so it is memory that the allocator's trial surface
        // lacked.
        if (!allocator)
            return fail(Errc::io, allocator.error().message);
        allocator_ = std::move(*allocator);
        g_object_set_data_full(G_OBJECT(allocator_.get()), "stateful-writer", new std::shared_ptr(writer_),
                               [](void *data) { delete static_cast<std::shared_ptr<void> *>(data); });
    }
    GstMemory *memory = gst_va_allocator_alloc(allocator_.get());
    if (!memory)
        return fail(Errc::io, "The GPU has no memory for another picture of ", kind_.size, ".");
    return std::make_shared<Surface>(display_, gst_va_memory_get_surface(memory), kind_.pixels, kind_.size,
                                     std::shared_ptr<GstMemory>(MemoryPtr(memory)), memory, kind_.access,
                                     Downloader::of(memory));
}

Result<SurfacePtr> SurfacePool::make_linear()
{
    const auto format = surface_format(kind_.pixels);
    RETURN_IF_FAILED(format);
    // An encoder can import it only if its planes start at a multiple of four rows.
    const Size size{kind_.size.width, round_up(kind_.size.height, 4)};
    uint64_t linear = DRM_FORMAT_MOD_LINEAR;
    VADRMFormatModifierList modifiers{1, &linear};
    // Older drivers ignore modifiers, but leave a surface linear whose description does not ask for tiling.
    VASurfaceAttribExternalBuffers untiled{format->fourcc, uint32_t(size.width), uint32_t(size.height)};
    untiled.num_planes = interop::plane_count(kind_.pixels);

    for (const VASurfaceAttrib &request : {attribute(VASurfaceAttribDRMFormatModifiers, &modifiers),
                                           attribute(VASurfaceAttribExternalBufferDescriptor, &untiled)}) {
        const auto surface =
            Surface::create(display_, kind_.pixels, size,
                            {attribute(VASurfaceAttribMemoryType, VA_SURFACE_ATTRIB_MEM_TYPE_VA), request});
        const auto exported = surface.and_then(&Surface::exported);
        if (exported && (*exported)->modifier == linear)
            return SurfacePtr(std::make_shared<std::pair<decltype(writer_), SurfacePtr>>(writer_, *surface),
                              surface->get());
    }
    return fail(Errc::unsupported, "The GPU cannot make linear ", info_of(kind_.pixels).name, " surfaces of ",
                kind_.size, ".");
}

} // namespace stateful::va
