// Surfaces of one format and size, as many as are asked for.
#pragma once

#include "va/surface.h"

namespace stateful::va {

// Errc::unsupported: the GPU has no such surfaces.
Result<ObjectPtr<GstAllocator>> make_allocator(Display &display, PixelFormat pixels, Size size,
                                               Access access);

// For one thread. Its surfaces may go to any thread, and may outlive it.
class SurfacePool {
public:
    struct Kind {
        PixelFormat pixels = PixelFormat::nv12;
        Size size;
        bool linear = false; // For export alone: such a surface is no VA memory.
        Access access = Access::by_copy;

        bool operator==(const Kind &) const = default;
    };

    // `writer` is kept for as long as any of the surfaces, or its VA memory, lives.
    explicit SurfacePool(std::shared_ptr<Display> display, std::shared_ptr<void> writer = {})
        : display_(std::move(display)), writer_(std::move(writer))
    {
    }
    SurfacePool(const SurfacePool &) = delete;
    ~SurfacePool() { clear(); }

    // One that nobody holds. Asking for another kind than before lets the old surfaces go.
    Result<SurfacePtr> take(const Kind &kind);
    // How many of the latest kind somebody holds.
    size_t in_use() const;

private:
    void clear();
    Result<SurfacePtr> make_native();
    Result<SurfacePtr> make_linear();

    std::shared_ptr<Display> display_;
    std::shared_ptr<void> writer_;
    Kind kind_;
    ObjectPtr<GstAllocator> allocator_;
    std::vector<SurfacePtr> surfaces_;
};

} // namespace stateful::va
