// Reads the surfaces of an allocator through copies that the GPU makes.
#pragma once

#include "va/blitter.h"
#include "va/host_surface.h"

namespace stateful::va {

class Downloader {
public:
    // From now on, the allocator's memories are read this way. `size` is that of its surfaces.
    static void attach(GstAllocator *allocator, const std::shared_ptr<Display> &display, PixelFormat pixels,
                       Size size);
    // Null if the memory's allocator has none.
    static std::shared_ptr<Downloader> of(const GstMemory *memory);

    Downloader(std::shared_ptr<Display> display, PixelFormat pixels, Size size, const GstVideoInfo &layout);

    // The surface is complete. The result has the allocator's layout. Nothing if the GPU did not make the
    // copy.
    std::optional<Mapping> read(VASurfaceID source);

private:
    Result<HostSurfacePtr> take_target();
    Status copy(VASurfaceID source, const HostSurface &target);
    Status verify(VASurfaceID source, const HostSurface &copy);

    const std::shared_ptr<Display> display_;
    const PixelFormat pixels_;
    const Size size_;
    const GstVideoInfo layout_;
    std::mutex mutex_;
    std::vector<HostSurfacePtr> targets_;
    Blitter blitter_;
    bool verified_ = false;
};

} // namespace stateful::va
