#include "va/uploader.h"

#include "core/log.h"
#include "interop/video_info.h"

#include <algorithm>
#include <utility>

namespace stateful::va {
namespace {

bool are_alike(const Surface &one, const Surface &other)
{
    return one.display->handle() == other.display->handle() && one.pixels == other.pixels &&
           one.size == other.size;
}

void for_each_row(const HostSurface &host, const auto &write)
{
    const Surface &surface = *host.surface;
    for (unsigned plane = 0, number = 0; plane < interop::plane_count(surface.pixels); plane++)
        for (int y = 0, rows = interop::plane_extent(surface.pixels, surface.size, plane).height; y < rows;
             y++)
            write(host.row(plane, y), number++);
}

// The stream's own pictures may be flat, and would then prove nothing. So the trial copies a pattern.
Result<HostSurfacePtr> trial_copy(Blitter &blitter, const Surface &target)
{
    auto source = HostSurface::create(target.display, target.pixels, target.size);
    RETURN_IF_FAILED(source);
    const HostSurface &host = **source;
    for_each_row(host, [](std::span<uint8_t> row, unsigned number) {
        for (size_t x = 0; x < row.size(); x++)
            row[x] = uint8_t(x + x / 256 + 7 * number + number / 256);
    });
    RETURN_IF_FAILED(blitter.copy(host.surface->id, target.id));
    RETURN_IF_FAILED(
        target.map_by_driver().and_then([&](const Mapping &read) { return host.check_against(read); }));
    // The pictures leave the padding as it is.
    for_each_row(host, [](std::span<uint8_t> row, unsigned) { std::ranges::fill(row, 0); });
    LOG(info, va, "the GPU copies the pictures of ", target.size, " from the host");
    return source;
}

} // namespace

Status Uploader::try_blitting(const std::shared_ptr<Display> &display, PixelFormat pixels, Size size)
{
    SurfacePool pool(display);
    const auto target = pool.take({pixels, size, false, access_after_writing(pixels)});
    RETURN_IF_FAILED(target);
    Blitter blitter(display);
    return trial_copy(blitter, **target).map([](const HostSurfacePtr &) {});
}

const char *Uploader::obstacle_to_blitting(const Display &display, PixelFormat pixels, bool linear)
{
    if (linear || interop::plane_count(pixels) > 2)
        return "they are not tiled";
    return display.i915_descriptor() ? nullptr : "the kernel would not tell of a hang in a copy";
}

Result<SurfacePtr> Uploader::upload(PixelFormat pixels, Size size, bool linear, const Fill &fill,
                                    const HostSurface *ready)
{
    const SurfacePool::Kind kind{pixels, size, linear, access_after_writing(pixels)};
    auto surface = pool_.take(kind);
    RETURN_IF_FAILED(surface);
    const Surface &target = **surface;

    if (std::exchange(kind_, kind) != kind) {
        staging_.reset();
        blitter_.reset();
        if (const char *obstacle = obstacle_to_blitting(*target.display, pixels, linear))
            LOG(info, va, "the CPU writes the surfaces of ", size, ": ", obstacle);
        else
            blitter_.emplace(target.display);
    }
    if (blitter_ && blitter_->is_usable()) {
        const bool is_direct = ready && are_alike(*ready->surface, target);
        Status copied = is_direct && ready->passed_trial ? Status() : prepare_staging(target);
        if (copied && is_direct) {
            copied = blitter_->copy(ready->surface->id, target.id);
        } else if (copied) {
            RETURN_IF_FAILED(fill(mapping_of(staging_)));
            copied = blitter_->copy(staging_->surface->id, target.id);
        }
        blitter_->note(copied, "writes", size);
        if (copied)
            return surface;
    }
    RETURN_IF_FAILED(target.write(fill));
    return surface;
}

Status Uploader::prepare_staging(const Surface &target)
{
    if (staging_)
        return {};
    return trial_copy(*blitter_, target).map([&](const HostSurfacePtr &host) { staging_ = host; });
}

} // namespace stateful::va
