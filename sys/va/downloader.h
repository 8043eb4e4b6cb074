// Has the GPU copy surfaces into the host's memory, with vaCopy, as Intel's runtime does.
//
// With vaGetImage the CPU reads uncached memory, or the driver untiles the surface, copies it, and tiles it
// again. That remains the way for what the GPU cannot copy.
#pragma once

#include "va/reset_monitor.h"
#include "va/surface.h"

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
    struct Target;

    Result<std::shared_ptr<Target>> take_target();
    Result<Mapping> copy(VASurfaceID source);
    Status verify(VASurfaceID source, const Mapping &copy);

    const std::shared_ptr<Display> display_;
    const PixelFormat pixels_;
    const Size size_;
    const GstVideoInfo layout_;
    std::mutex mutex_;
    std::vector<std::shared_ptr<Target>> targets_;
    std::optional<ResetMonitor> resets_;
    unsigned failures_ = 0; // In a row.
    bool verified_ = false;
};

} // namespace stateful::va
