// The storage of a picture on a GPU.
#pragma once

#include "core/picture.h"
#include "va/display.h"

#include <chrono>
#include <functional>
#include <gst/video/video.h>
#include <mutex>

namespace stateful::va {

class Downloader;

using MemoryPtr = MiniObjectPtr<GstMemory>;

// A surface as DMABufs. The offsets run through the memories, one after another.
struct Export {
    std::vector<MemoryPtr> memories;
    GstVideoInfo layout{};
    uint64_t modifier = 0;
};

// How the CPU reaches VA memory that it maps.
enum class Access {
    by_copy, // Quick to read.
    direct,  // Quick to write, and very slow to read.
};

// For a surface that the CPU writes and may read. On Arc, driver 23.1 garbles its copy of any format but NV12
// once the surface has been mapped.
constexpr Access access_after_writing(PixelFormat pixels)
{
    return pixels == PixelFormat::nv12 ? Access::by_copy : Access::direct;
}

class Surface : public Storage {
public:
    // `owner` keeps `id` valid. `memory` is the surface as VA memory, if it may be given out as such.
    Surface(std::shared_ptr<Display> display, VASurfaceID id, PixelFormat pixels, Size size,
            std::shared_ptr<void> owner, GstMemory *memory = nullptr, Access access = Access::by_copy,
            std::shared_ptr<Downloader> downloader = {});

    // Of a kind that GStreamer's allocator does not make. The format is added to the attributes.
    static Result<std::shared_ptr<Surface>> create(const std::shared_ptr<Display> &display,
                                                   PixelFormat pixels, Size size,
                                                   std::vector<VASurfaceAttrib> attributes);

    Result<Mapping> map() const override;
    // The slow way, which `map` takes if the GPU cannot copy. The surface is complete.
    Result<Mapping> map_by_driver() const;
    // Lets `fill` write the pixels. It must not read them: the memory is uncached.
    Status write(const std::function<Status(const Mapping &)> &fill) const;
    // Waits for the work that the GPU was given on the surface.
    VAStatus sync(std::chrono::milliseconds limit) const;
    // Whether that work has finished. Errc::io: it was lost.
    Result<bool> wait(std::chrono::milliseconds limit) const;
    // Waits without limit, whatever the outcome.
    void wait_idle() const;

    // Made once, so that those who import it can recognise the memories.
    Result<const Export *> exported() const;
    // Whether some buffer still has the surface's memory, in either form.
    bool is_shared() const;

    const std::shared_ptr<Display> display;
    const VASurfaceID id;
    const PixelFormat pixels;
    const Size size;
    GstMemory *const memory;

private:
    std::shared_ptr<void> owner_;
    Access access_;
    std::shared_ptr<Downloader> downloader_;
    mutable std::mutex export_mutex_;
    mutable std::optional<Export> export_;
};

using SurfacePtr = std::shared_ptr<const Surface>;

// Null for a picture in host memory.
SurfacePtr surface_of(const Picture &picture);

} // namespace stateful::va
