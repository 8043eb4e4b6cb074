// A linear surface in the host's memory, which the CPU reads and writes at full speed and the GPU can copy.
#pragma once

#include "interop/gst_ptr.h"
#include "va/surface.h"

#include <span>

namespace stateful::va {

struct HostSurface;
using HostSurfacePtr = std::shared_ptr<HostSurface>;

struct HostSurface {
    // It is all zeros at first.
    static Result<HostSurfacePtr> create(const std::shared_ptr<Display> &display, PixelFormat pixels,
                                         Size size, const GstVideoInfo &layout);
    // Laid out as the driver lays out its own linear pictures.
    static Result<HostSurfacePtr> create(const std::shared_ptr<Display> &display, PixelFormat pixels,
                                         Size size);

    std::span<uint8_t> row(unsigned plane, int y) const;
    // Intel's runtime trusts vaCopy only from Arc on, so a copy is compared with what the driver reads.
    Status check_against(const Mapping &read_by_driver) const;

    Owned<uint8_t, std::free> bytes;
    GstVideoInfo layout{};
    SurfacePtr surface;
    bool passed_trial = false; // The GPU has been seen to copy such a surface right.
};

Mapping mapping_of(const HostSurfacePtr &host);

// System memory that `from_host_buffer` recognises.
MemoryPtr to_memory(HostSurfacePtr host);
// Nothing unless the buffer is one such memory, with the surface's layout. The picture holds the buffer.
std::optional<Picture> from_host_buffer(GstBuffer *buffer, const RawFormat &format,
                                        const GstVideoInfo &layout);
// Null unless the picture is from `from_host_buffer`.
const HostSurface *host_surface_of(const Picture &picture);

} // namespace stateful::va
