#include "va/downloader.h"

#include "core/log.h"
#include "interop/video_info.h"
#include "va/calls.h"
#include "va/formats.h"
#include "va/image.h"

#include <algorithm>
#include <cstring>

namespace stateful::va {
namespace {

constexpr unsigned max_failures = 3;
constexpr unsigned plane_count = 2;

GQuark key()
{
    static const GQuark quark = g_quark_from_static_string("stateful-va-downloader");
    return quark;
}

std::span<uint8_t> row_of(const Mapping &mapping, unsigned plane, Size extent, ptrdiff_t y)
{
    return {mapping.planes[plane].data + y * mapping.planes[plane].stride, size_t(extent.width)};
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

// A surface in memory of ours.
struct Downloader::Target {
    Owned<uint8_t, std::free> bytes;
    SurfacePtr surface;
};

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
    : display_(std::move(display)), pixels_(pixels), size_(size), layout_(layout)
{
}

std::optional<Mapping> Downloader::read(VASurfaceID source)
{
    const std::lock_guard lock(mutex_);
    if (failures_ >= max_failures)
        return std::nullopt;
    auto mapping = copy(source);
    const Status status = mapping.and_then([&](const Mapping &made) { return verify(source, made); });
    if (status) {
        failures_ = 0;
        return std::move(*mapping);
    }
    failures_ = status.error().code == Errc::io ? failures_ + 1 : max_failures;
    LOG(info, va, "the driver reads ", failures_ < max_failures ? "this picture" : "the pictures", " of ",
        size_, " with the CPU: ", status.error().message);
    return std::nullopt;
}

Result<std::shared_ptr<Downloader::Target>> Downloader::take_target()
{
    const auto unused = std::ranges::find(targets_, 1, &std::shared_ptr<Target>::use_count);
    if (unused != targets_.end())
        return *unused;

    constexpr size_t page = 4096;
    const size_t size = GST_ROUND_UP_N(layout_.size, page);
    auto target = std::make_shared<Target>();
    target->bytes.reset(static_cast<uint8_t *>(std::aligned_alloc(page, size)));
    if (!target->bytes)
        return fail(Errc::io, "There is no memory for another picture.");
    // Downstream may write the gaps between rows to a file.
    std::memset(target->bytes.get(), 0, size);

    auto address = reinterpret_cast<uintptr_t>(target->bytes.get());
    VASurfaceAttribExternalBuffers buffers{.pixel_format = surface_format(pixels_)->fourcc,
                                           .width = uint32_t(size_.width),
                                           .height = uint32_t(size_.height),
                                           .data_size = uint32_t(size),
                                           .num_planes = plane_count,
                                           .buffers = &address,
                                           .num_buffers = 1,
                                           .flags = VA_SURFACE_ATTRIB_MEM_TYPE_USER_PTR};
    std::copy_n(layout_.stride, plane_count, buffers.pitches);
    std::copy_n(layout_.offset, plane_count, buffers.offsets);
    auto surface = Surface::create(display_, pixels_, size_,
                                   {attribute(VASurfaceAttribMemoryType, VA_SURFACE_ATTRIB_MEM_TYPE_USER_PTR),
                                    attribute(VASurfaceAttribExternalBufferDescriptor, &buffers)});
    RETURN_IF_FAILED(surface);
    target->surface = std::move(*surface);
    return targets_.emplace_back(std::move(target));
}

Result<Mapping> Downloader::copy(VASurfaceID source)
{
    const auto target = take_target();
    RETURN_IF_FAILED(target);
    Mapping mapping{{}, *target};
    for (unsigned i = 0; i < plane_count; i++)
        mapping.planes[i] = {(*target)->bytes.get() + layout_.offset[i], layout_.stride[i]};

    // Not every kernel tells of a hang. A copy that ends early leaves this mark in the last row.
    constexpr std::array<uint8_t, 8> mark{0x5a, 0xff, 0x01, 0xc3, 0xfe, 0x17, 0x00, 0xa9};
    const Size chroma = interop::plane_extent(pixels_, size_, 1);
    const auto last_row = row_of(mapping, 1, chroma, chroma.height - 1);
    const auto end = last_row.last(std::min(mark.size(), last_row.size()));
    std::copy_n(mark.begin(), end.size(), end.begin());

    if (!resets_)
        resets_.emplace(display_);
    VACopyObject from{VACopyObjectSurface, {source}}, to{VACopyObjectSurface, {(*target)->surface->id}};
    VACopyOption option{};
    option.bits.va_copy_sync = VA_EXEC_ASYNC;
    // The blitter. By default Meteor Lake takes a render kernel, and the free driver 23.1 crashes for lack of
    // it.
    option.bits.va_copy_mode = VA_EXEC_MODE_POWER_SAVING;
    {
        // The driver makes its copier at the first call, with no lock.
        static std::mutex driver_mutex;
        const std::lock_guard lock(driver_mutex);
        RETURN_IF_FAILED(checked(vaCopy(display_->handle(), &to, &from, option), "copy a picture"));
    }
    RETURN_IF_FAILED(has_finished(vaSyncSurface(display_->handle(), to.object.surface_id)));
    RETURN_IF_FAILED(resets_->check());
    if (std::equal(end.begin(), end.end(), mark.begin()))
        return fail(Errc::io, "The GPU did not finish its copy.");
    return mapping;
}

// Intel's runtime trusts vaCopy only from Arc on. A picture whose rows are all alike proves little.
Status Downloader::verify(VASurfaceID source, const Mapping &copy)
{
    if (verified_)
        return {};
    const auto expected = Image::read(display_, source, pixels_, size_);
    RETURN_IF_FAILED(expected);
    bool rows_differ = false;
    for (unsigned plane = 0; plane < plane_count; plane++) {
        const Size extent = interop::plane_extent(pixels_, size_, plane);
        for (int y = 0; y < extent.height; y++) {
            const auto row = row_of(copy, plane, extent, y);
            if (!std::ranges::equal(row, row_of(*expected, plane, extent, y)))
                return fail(Errc::unsupported, "The GPU's copy differs from the driver's.");
            rows_differ = rows_differ || !std::ranges::equal(row, row_of(copy, plane, extent, 0));
        }
    }
    verified_ = rows_differ;
    if (verified_)
        LOG(info, va, "the GPU copies the pictures of ", size_, " to the host");
    return {};
}

} // namespace stateful::va
