#include "va/downloader.h"

#include "core/log.h"
#include "interop/video_info.h"
#include "va/image.h"

#include <algorithm>

namespace stateful::va {
namespace {

GQuark key()
{
    static const GQuark quark = g_quark_from_static_string("stateful-va-downloader");
    return quark;
}

// GStreamer maps each plane of a frame apart, so the mappings of one memory share their copy.
std::shared_ptr<Mapping> download(GstMemory *memory)
{
    struct Shared {
        std::mutex mutex;
        std::weak_ptr<Mapping> mapping;
    };
    static std::mutex qdata_mutex;
    std::unique_lock lock(qdata_mutex);
    auto *shared = static_cast<Shared *>(gst_mini_object_get_qdata(GST_MINI_OBJECT(memory), key()));
    if (!shared)
        gst_mini_object_set_qdata(GST_MINI_OBJECT(memory), key(), shared = new Shared,
                                  [](void *data) { delete static_cast<Shared *>(data); });
    lock.unlock();
    const std::lock_guard own_lock(shared->mutex);
    auto mapping = shared->mapping.lock();
    if (!mapping)
        if (auto copy = Downloader::of(memory)->read(gst_va_memory_get_surface(memory)))
            shared->mapping = mapping = std::make_shared<Mapping>(std::move(*copy));
    return mapping;
}

void *map_memory(GstMemory *memory, GstMapInfo *info, gsize size)
{
    const bool only_reads = !(info->flags & (GST_MAP_WRITE | GST_MAP_VA));
    const auto mapping = only_reads ? download(memory) : nullptr;
    info->user_data[0] = mapping ? new std::shared_ptr(mapping) : nullptr;
    return mapping ? mapping->planes[0].data : memory->allocator->mem_map(memory, size, info->flags);
}

void unmap_memory(GstMemory *memory, GstMapInfo *info)
{
    if (info->user_data[0])
        delete static_cast<std::shared_ptr<Mapping> *>(info->user_data[0]);
    else
        memory->allocator->mem_unmap(memory);
}

} // namespace

void Downloader::attach(GstAllocator *allocator, const std::shared_ptr<Display> &display, PixelFormat pixels,
                        Size size)
{
    // What the copy engines ask of the host's memory.
    constexpr int stride_alignment = 64;
    GstVideoInfo layout;
    if ((pixels != PixelFormat::nv12 && pixels != PixelFormat::p010) ||
        !gst_va_allocator_get_format(allocator, &layout, nullptr, nullptr) || layout.offset[0] != 0 ||
        layout.stride[0] % stride_alignment != 0)
        return;
    g_object_set_qdata_full(G_OBJECT(allocator), key(),
                            new std::shared_ptr(std::make_shared<Downloader>(display, pixels, size, layout)),
                            [](void *data) { delete static_cast<std::shared_ptr<Downloader> *>(data); });
    allocator->mem_map_full = map_memory;
    allocator->mem_unmap_full = unmap_memory;
}

std::shared_ptr<Downloader> Downloader::of(const GstMemory *memory)
{
    const void *data = g_object_get_qdata(G_OBJECT(memory->allocator), key());
    return data ? *static_cast<const std::shared_ptr<Downloader> *>(data) : nullptr;
}

Downloader::Downloader(std::shared_ptr<Display> display, PixelFormat pixels, Size size,
                       const GstVideoInfo &layout)
    : display_(std::move(display)), pixels_(pixels), size_(size), layout_(layout), blitter_(display_)
{
}

std::optional<Mapping> Downloader::read(VASurfaceID source)
{
    const std::lock_guard lock(mutex_);
    if (!blitter_.is_usable())
        return std::nullopt;
    const auto target = take_target();
    const Status status = target.and_then([&](const auto &host) { return copy(source, *host); });
    blitter_.note(status, "reads", size_);
    return status ? std::optional(mapping_of(*target)) : std::nullopt;
}

Result<HostSurfacePtr> Downloader::take_target()
{
    const auto unused = std::ranges::find(targets_, 1, &HostSurfacePtr::use_count);
    if (unused != targets_.end())
        return *unused;
    return HostSurface::create(display_, pixels_, size_, layout_).map([&](const auto &target) {
        return targets_.emplace_back(target);
    });
}

Status Downloader::copy(VASurfaceID source, const HostSurface &target)
{
    // Not every kernel tells of a hang. A copy that ends early leaves this mark in the last row.
    constexpr std::array<uint8_t, 8> mark{0x5a, 0xff, 0x01, 0xc3, 0xfe, 0x17, 0x00, 0xa9};
    const auto last_row = target.row(1, interop::plane_extent(pixels_, size_, 1).height - 1);
    const auto end = last_row.last(std::min(mark.size(), last_row.size()));
    std::copy_n(mark.begin(), end.size(), end.begin());

    RETURN_IF_FAILED(blitter_.copy(source, target.surface->id));
    if (std::equal(end.begin(), end.end(), mark.begin()))
        return fail(Errc::io, "The GPU did not finish its copy.");
    return verified_ ? Status() : verify(source, target);
}

Status Downloader::verify(VASurfaceID source, const HostSurface &copy)
{
    const auto expected = Image::read(display_, source, pixels_, size_);
    RETURN_IF_FAILED(expected);
    RETURN_IF_FAILED(copy.check_against(*expected));
    // A picture whose rows are all alike proves little.
    for (int y = 1; y < size_.height && !verified_; y++)
        verified_ = !std::ranges::equal(copy.row(0, y), copy.row(0, 0));
    if (verified_)
        LOG(info, va, "the GPU copies the pictures of ", size_, " to the host");
    return {};
}

} // namespace stateful::va
