// The storage of a picture on a GPU.
#pragma once

#include "core/picture.h"
#include "va/display.h"

#include <chrono>
#include <functional>
#include <gst/video/video.h>
#include <mutex>

namespace stateful::va {

using MemoryPtr = MiniObjectPtr<GstMemory>;

// A surface as DMABufs. The offsets run through the memories, one after another.
struct Export {
    std::vector<MemoryPtr> memories;
    GstVideoInfo layout{};
    uint64_t modifier = 0;
};

enum class Progress { running, complete, damaged };

// What the status of a sync says. Errc::io: the work was lost.
Result<Progress> progress_of(VAStatus status);

class Surface : public Storage {
public:
    // `owner` keeps `id` valid. `memory` is the surface as VA memory, if it may be given out as such.
    Surface(std::shared_ptr<Display> display, VASurfaceID id, PixelFormat pixels, Size size,
            std::shared_ptr<void> owner, GstMemory *memory = nullptr);

    // Of a kind that GStreamer's allocator does not make. The format is added to the attributes.
    static Result<std::shared_ptr<Surface>> create(const std::shared_ptr<Display> &display,
                                                   PixelFormat pixels, Size size,
                                                   std::vector<VASurfaceAttrib> attributes);

    Result<Mapping> map() const override;
    // Lets `fill` write the pixels. It must not read them: the memory is uncached.
    Status write(const std::function<Status(const Mapping &)> &fill) const;
    // Waits for the work that the GPU was given on the surface.
    VAStatus sync(std::chrono::milliseconds limit) const;
    Result<Progress> wait(std::chrono::milliseconds limit) const { return progress_of(sync(limit)); }
    // Waits without limit, whatever the outcome.
    void settle() const;

    // Made once, so that those who import it can recognise the memories.
    Result<const Export *> exported() const;
    // Whether some buffer still has the surface's memory, in either form.
    bool is_lent() const;

    const std::shared_ptr<Display> display;
    const VASurfaceID id;
    const PixelFormat pixels;
    const Size size;
    GstMemory *const memory;

private:
    std::shared_ptr<void> owner_;
    mutable std::mutex export_mutex_;
    mutable std::optional<Export> export_;
};

using SurfacePtr = std::shared_ptr<const Surface>;

// Null for a picture in host memory.
SurfacePtr surface_of(const Picture &picture);

} // namespace stateful::va
