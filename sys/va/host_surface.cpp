#include "va/host_surface.h"

#include "interop/video_info.h"
#include "va/calls.h"
#include "va/formats.h"

#include <algorithm>
#include <cstring>

namespace stateful::va {
namespace {

GQuark key()
{
    static const GQuark quark = g_quark_from_static_string("stateful-va-host-surface");
    return quark;
}

struct HostBuffer final : Storage {
    HostBuffer(GstBuffer *buffer, HostSurfacePtr host) : buffer(gst_buffer_ref(buffer)), host(std::move(host))
    {
    }

    Result<Mapping> map() const override { return mapping_of(host); }

    const BufferPtr buffer;
    const HostSurfacePtr host;
};

} // namespace

Result<HostSurfacePtr> HostSurface::create(const std::shared_ptr<Display> &display, PixelFormat pixels,
                                           Size size, const GstVideoInfo &layout)
{
    constexpr size_t page = 4096;
    const size_t length = GST_ROUND_UP_N(layout.size, page);
    auto host = std::make_shared<HostSurface>();
    host->layout = layout;
    host->bytes.reset(static_cast<uint8_t *>(std::aligned_alloc(page, length)));
    if (!host->bytes)
        return fail(Errc::io, "There is no memory for another picture.");
    // Downstream may write the gaps between rows to a file.
    std::memset(host->bytes.get(), 0, length);

    auto address = reinterpret_cast<uintptr_t>(host->bytes.get());
    VASurfaceAttribExternalBuffers buffers{.pixel_format = surface_format(pixels)->fourcc,
                                           .width = uint32_t(size.width),
                                           .height = uint32_t(size.height),
                                           .data_size = uint32_t(length),
                                           .num_planes = interop::plane_count(pixels),
                                           .buffers = &address,
                                           .num_buffers = 1,
                                           .flags = VA_SURFACE_ATTRIB_MEM_TYPE_USER_PTR};
    for (unsigned i = 0; i < buffers.num_planes; i++) {
        buffers.pitches[i] = layout.stride[i];
        buffers.offsets[i] = layout.offset[i];
    }
    auto surface = Surface::create(display, pixels, size,
                                   {attribute(VASurfaceAttribMemoryType, VA_SURFACE_ATTRIB_MEM_TYPE_USER_PTR),
                                    attribute(VASurfaceAttribExternalBufferDescriptor, &buffers)});
    RETURN_IF_FAILED(surface);
    host->surface = std::move(*surface);
    return host;
}

Result<HostSurfacePtr> HostSurface::create(const std::shared_ptr<Display> &display, PixelFormat pixels,
                                           Size size)
{
    constexpr int stride_alignment = 128, row_alignment = 32;
    GstVideoInfo layout = interop::video_info(pixels, size);
    layout.size = 0;
    for (unsigned plane = 0; plane < interop::plane_count(pixels); plane++) {
        const Size extent = interop::plane_extent(pixels, size, plane);
        layout.offset[plane] = layout.size;
        layout.stride[plane] = round_up(extent.width, stride_alignment);
        layout.size += size_t(layout.stride[plane]) * round_up(extent.height, row_alignment);
    }
    return create(display, pixels, size, layout);
}

std::span<uint8_t> HostSurface::row(unsigned plane, int y) const
{
    return {bytes.get() + layout.offset[plane] + ptrdiff_t(y) * layout.stride[plane],
            size_t(interop::plane_extent(surface->pixels, surface->size, plane).width)};
}

Status HostSurface::check_against(const Mapping &read_by_driver) const
{
    for (unsigned plane = 0; plane < interop::plane_count(surface->pixels); plane++) {
        const Plane &theirs = read_by_driver.planes[plane];
        const int rows = interop::plane_extent(surface->pixels, surface->size, plane).height;
        for (int y = 0; y < rows; y++)
            if (const auto ours = row(plane, y);
                !std::equal(ours.begin(), ours.end(), theirs.data + ptrdiff_t(y) * theirs.stride))
                return fail(Errc::unsupported, "The GPU's copy differs from the driver's.");
    }
    return {};
}

Mapping mapping_of(const HostSurfacePtr &host)
{
    Mapping mapping{.hold = host};
    for (unsigned i = 0; i < interop::plane_count(host->surface->pixels); i++)
        mapping.planes[i] = {host->bytes.get() + host->layout.offset[i], host->layout.stride[i]};
    return mapping;
}

MemoryPtr to_memory(HostSurfacePtr host)
{
    uint8_t *bytes = host->bytes.get();
    const size_t size = host->layout.size;
    auto *owner = new HostSurfacePtr(std::move(host));
    MemoryPtr memory(gst_memory_new_wrapped({}, bytes, size, 0, size, owner,
                                            [](void *data) { delete static_cast<HostSurfacePtr *>(data); }));
    gst_mini_object_set_qdata(GST_MINI_OBJECT(memory.get()), key(), owner, nullptr);
    return memory;
}

std::optional<Picture> from_host_buffer(GstBuffer *buffer, const RawFormat &format,
                                        const GstVideoInfo &layout)
{
    GstMemory *memory = gst_buffer_n_memory(buffer) == 1 ? gst_buffer_peek_memory(buffer, 0) : nullptr;
    const void *owner = memory ? gst_mini_object_get_qdata(GST_MINI_OBJECT(memory), key()) : nullptr;
    if (!owner)
        return std::nullopt;
    const HostSurfacePtr &host = *static_cast<const HostSurfacePtr *>(owner);
    // Upstream may have used the memory in a way of its own.
    const unsigned planes = interop::plane_count(format.pixels);
    if (memory->size != host->layout.size || format.pixels != host->surface->pixels ||
        !Rect{0, 0, format.size}.fits_in(host->surface->size) ||
        !std::equal(layout.offset, layout.offset + planes, host->layout.offset) ||
        !std::equal(layout.stride, layout.stride + planes, host->layout.stride))
        return std::nullopt;
    return Picture{format, std::make_shared<HostBuffer>(buffer, host)};
}

const HostSurface *host_surface_of(const Picture &picture)
{
    const auto *storage = dynamic_cast<const HostBuffer *>(picture.storage.get());
    return storage ? storage->host.get() : nullptr;
}

} // namespace stateful::va
