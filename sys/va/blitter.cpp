#include "va/blitter.h"

#include "core/log.h"
#include "interop/video_info.h"
#include "va/calls.h"
#include "va/formats.h"

#include <algorithm>
#include <cstring>
#include <utility>

namespace stateful::va {

Result<std::shared_ptr<HostSurface>> HostSurface::create(const std::shared_ptr<Display> &display,
                                                         PixelFormat pixels, Size size,
                                                         const GstVideoInfo &layout)
{
    constexpr size_t page = 4096;
    const size_t length = GST_ROUND_UP_N(layout.size, page);
    auto host = std::make_shared<HostSurface>();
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
        host->planes[i] = {host->bytes.get() + layout.offset[i], layout.stride[i]};
    }
    auto surface = Surface::create(display, pixels, size,
                                   {attribute(VASurfaceAttribMemoryType, VA_SURFACE_ATTRIB_MEM_TYPE_USER_PTR),
                                    attribute(VASurfaceAttribExternalBufferDescriptor, &buffers)});
    RETURN_IF_FAILED(surface);
    host->surface = std::move(*surface);
    return host;
}

std::span<uint8_t> HostSurface::row(unsigned plane, int y) const
{
    return {planes[plane].data + ptrdiff_t(y) * planes[plane].stride,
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

Status Blitter::copy(VASurfaceID from, VASurfaceID to)
{
    if (!resets_)
        resets_.emplace(display_);
    VACopyObject source{VACopyObjectSurface, {from}}, target{VACopyObjectSurface, {to}};
    VACopyOption option{};
    option.bits.va_copy_sync = VA_EXEC_ASYNC;
    // The blitter. By default Meteor Lake takes a render kernel, and the free driver 23.1 crashes for lack of
    // it.
    option.bits.va_copy_mode = VA_EXEC_MODE_POWER_SAVING;
    {
        // The driver makes its copier at the first call, with no lock.
        static std::mutex driver_mutex;
        const std::lock_guard lock(driver_mutex);
        RETURN_IF_FAILED(checked(vaCopy(display_->handle(), &target, &source, option), "copy a picture"));
    }
    RETURN_IF_FAILED(has_finished(vaSyncSurface(display_->handle(), to)));
    return resets_->check(std::exchange(work_, ResetMonitor::Work::as_before));
}

void Blitter::note(const Status &outcome, const char *access, Size size)
{
    if (outcome) {
        failures_ = 0;
        return;
    }
    work_ = ResetMonitor::Work::may_be_new;
    failures_ = outcome.error().code == Errc::io ? failures_ + 1 : max_failures;
    LOG(info, va, "the driver ", access, is_usable() ? " this picture" : " the pictures", " of ", size,
        " with the CPU: ", outcome.error().message);
}

} // namespace stateful::va
