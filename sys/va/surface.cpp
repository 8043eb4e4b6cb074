#include "va/surface.h"

#include "interop/video_info.h"
#include "va/calls.h"
#include "va/downloader.h"
#include "va/formats.h"
#include "va/image.h"

#include <algorithm>
#include <gst/allocators/allocators.h>
#include <thread>
#include <va/va_drmcommon.h>

namespace stateful::va {
namespace {

// VA_STATUS_ERROR_TIMEDOUT if the GPU is not done, perhaps before the timeout.
VAStatus try_sync(VADisplay display, VASurfaceID id, std::chrono::nanoseconds timeout)
{
    if (const VAStatus status = vaSyncSurface2(display, id, timeout.count());
        status != VA_STATUS_ERROR_UNIMPLEMENTED)
        return status;
    VASurfaceStatus state = VASurfaceReady;
    if (vaQuerySurfaceStatus(display, id, &state) == VA_STATUS_SUCCESS && state == VASurfaceRendering)
        return VA_STATUS_ERROR_TIMEDOUT;
    return vaSyncSurface(display, id);
}

Export describe(const VADRMPRIMESurfaceDescriptor &prime, PixelFormat pixels, Size size)
{
    Export result{{}, interop::video_info(pixels, size), prime.objects[0].drm_format_modifier};
    const ObjectPtr<GstAllocator> allocator(gst_dmabuf_allocator_new());
    std::array<size_t, 5> starts{};
    for (unsigned i = 0; i < prime.num_objects; i++) {
        const auto &object = prime.objects[i];
        result.memories.emplace_back(gst_dmabuf_allocator_alloc(allocator.get(), object.fd, object.size));
        GST_MINI_OBJECT_FLAG_SET(result.memories.back().get(), GST_MEMORY_FLAG_READONLY);
        starts[i + 1] = starts[i] + object.size;
    }
    result.layout.size = starts[prime.num_objects];

    unsigned plane = 0;
    for (const auto &layer : std::span(prime.layers, prime.num_layers))
        for (unsigned i = 0; i < layer.num_planes && plane < GST_VIDEO_MAX_PLANES; i++, plane++) {
            result.layout.offset[plane] = starts[layer.object_index[i]] + layer.offset[i];
            result.layout.stride[plane] = int(layer.pitch[i]);
        }
    return result;
}

bool has_other_holders(GstMemory *memory)
{
    return memory && GST_MINI_OBJECT_REFCOUNT_VALUE(memory) > 1;
}

} // namespace

Surface::Surface(std::shared_ptr<Display> display, VASurfaceID id, PixelFormat pixels, Size size,
                 std::shared_ptr<void> owner, GstMemory *memory, Access access,
                 std::shared_ptr<Downloader> downloader)
    : display(std::move(display)), id(id), pixels(pixels), size(size), memory(memory),
      owner_(std::move(owner)), access_(access), downloader_(std::move(downloader))
{
}

Result<std::shared_ptr<Surface>> Surface::create(const std::shared_ptr<Display> &display, PixelFormat pixels,
                                                 Size size, std::vector<VASurfaceAttrib> attributes)
{
    const auto format = surface_format(pixels);
    RETURN_IF_FAILED(format);
    attributes.push_back(attribute(VASurfaceAttribPixelFormat, format->fourcc));
    VASurfaceID id = VA_INVALID_SURFACE;
    RETURN_IF_FAILED(checked(vaCreateSurfaces(display->handle(), format->render_target, size.width,
                                              size.height, &id, 1, attributes.data(), attributes.size()),
                             "make a surface", Errc::unsupported));
    const auto destroy = [display, id](void *) mutable { vaDestroySurfaces(display->handle(), &id, 1); };
    return std::make_shared<Surface>(display, id, pixels, size, std::shared_ptr<void>(nullptr, destroy));
}

// The surface's own memory is uncached, and perhaps across a bus: a copy is far quicker to read.
Result<Mapping> Surface::map() const
{
    // A neighbour may hand a surface on while the GPU still works on it.
    wait_idle();
    if (auto copy = downloader_ ? downloader_->read(id) : std::nullopt)
        return std::move(*copy);
    return map_by_driver();
}

Result<Mapping> Surface::map_by_driver() const
{
    auto mapping = access_ == Access::direct ? Image::derive(display, id).and_then(&Image::map)
                                             : Image::read(display, id, pixels, size);
    if (mapping || mapping.error().code != Errc::io)
        return mapping;
    return fail(Errc::io, "A picture on ", display->node(), " cannot be reached. ", mapping.error().message,
                " If that GPU is gone, its pictures went with it: start the stream again.");
}

Status Surface::write(const std::function<Status(const Mapping &)> &fill) const
{
    const auto fill_image = [&](Image &image) { return image.map().and_then(fill); };
    if (const auto direct = Image::derive(display, id))
        return fill_image(**direct);

    const auto image = Image::create(display, pixels, size);
    RETURN_IF_FAILED(image);
    RETURN_IF_FAILED(fill_image(**image));
    return checked(vaPutImage(display->handle(), id, (*image)->va.image_id, 0, 0, size.width, size.height, 0,
                              0, size.width, size.height),
                   "write a picture");
}

VAStatus Surface::sync(std::chrono::milliseconds limit) const
{
    using namespace std::chrono_literals;
    // On the xe kernel driver a sync with any timeout but 0 has no bound, so there it polls.
    const auto timeout = display->i915_descriptor() ? limit : 0ms;
    const auto start = std::chrono::steady_clock::now();
    while (true) {
        const VAStatus status = try_sync(display->handle(), id, timeout);
        const std::chrono::nanoseconds waited = std::chrono::steady_clock::now() - start;
        if (status != VA_STATUS_ERROR_TIMEDOUT || waited >= limit)
            return status;
        // A pause adds a small share to the wait, however long that is.
        std::this_thread::sleep_for(std::clamp<std::chrono::nanoseconds>(waited / 8, 20us, 2ms));
    }
}

Result<bool> Surface::wait(std::chrono::milliseconds limit) const
{
    return has_finished(sync(limit));
}

void Surface::wait_idle() const
{
    vaSyncSurface(display->handle(), id);
}

Result<const Export *> Surface::exported() const
{
    std::lock_guard lock(export_mutex_);
    if (!export_) {
        VADRMPRIMESurfaceDescriptor prime{};
        RETURN_IF_FAILED(checked(
            vaExportSurfaceHandle(display->handle(), id, VA_SURFACE_ATTRIB_MEM_TYPE_DRM_PRIME_2,
                                  VA_EXPORT_SURFACE_READ_ONLY | VA_EXPORT_SURFACE_SEPARATE_LAYERS, &prime),
            "export a picture as a DMABuf", Errc::unsupported));
        export_ = describe(prime, pixels, size);
    }
    return &*export_;
}

bool Surface::is_shared() const
{
    std::lock_guard lock(export_mutex_);
    return has_other_holders(memory) ||
           (export_ && std::ranges::any_of(export_->memories, has_other_holders, &MemoryPtr::get));
}

SurfacePtr surface_of(const Picture &picture)
{
    return std::dynamic_pointer_cast<const Surface>(picture.storage);
}

} // namespace stateful::va
