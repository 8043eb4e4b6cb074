// Makes surfaces of pictures that the CPU writes.
#pragma once

#include "va/blitter.h"
#include "va/host_surface.h"
#include "va/surface_pool.h"

namespace stateful::va {

// For one thread. Its surfaces may go to any thread, and may outlive it.
class Uploader {
public:
    using Fill = std::function<Status(const Mapping &)>;

    explicit Uploader(const std::shared_ptr<Display> &display) : pool_(display) {}

    // `fill` writes the pixels, and must not read them. It is called again if the GPU fails to copy them.
    // `linear` asks for a surface that is not tiled.
    // If `ready` holds those pixels already, the GPU copies that, and `fill` is only the fallback.
    Result<SurfacePtr> upload(PixelFormat pixels, Size size, bool linear, const Fill &fill,
                              const HostSurface *ready = nullptr);

    // Why the GPU will not be asked to copy such pictures, or null.
    static const char *obstacle_to_blitting(const Display &display, PixelFormat pixels, bool linear = false);
    // The trial that otherwise delays the first upload of such pictures.
    static Status try_blitting(const std::shared_ptr<Display> &display, PixelFormat pixels, Size size);

private:
    Status prepare_staging(const Surface &target);

    SurfacePool pool_;
    std::optional<SurfacePool::Kind> kind_;
    std::optional<Blitter> blitter_; // If it can serve that kind.
    HostSurfacePtr staging_;
};

} // namespace stateful::va
