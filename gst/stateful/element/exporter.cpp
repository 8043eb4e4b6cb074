#include "element/exporter.h"

#include "interop/video_info.h"
#include "memory/buffer_handles.h"
#include "memory/deferred_copy.h"

namespace stateful {
namespace {

Conversion crop_conversion(const RawFormat &format, bool on_gpu = true)
{
    const Size size = format.visible.size;
    return {{format.pixels, size, {0, 0, size}, on_gpu}};
}

} // namespace

Result<BufferPtr> BufferExporter::to_buffer(Picture picture, const OutputMemory &to)
{
    if (to.memory != Memory::system)
        return to_gpu_buffer(std::move(picture), to);
    if (to.pool)
        return copy_to_pool(picture, to);
    if (to.takes_video_meta && !picture.format.on_gpu)
        return buffer_of(picture);
    if (!to.takes_video_meta || !picture.format.visible.at_origin())
        return defer_copy(picture, to.interlaced, statistics_);
    // VA memory, which is read from the GPU only if it is mapped.
    return to_gpu_buffer(std::move(picture), to);
}

Result<BufferPtr> BufferExporter::copy_to_pool(const Picture &picture, const OutputMemory &to)
{
    GstBuffer *acquired = nullptr;
    gst_buffer_pool_acquire_buffer(to.pool.get(), &acquired, nullptr);
    BufferPtr buffer(acquired);
    GstVideoInfo info =
        interop::video_info(picture.format.pixels, picture.format.visible.size, to.interlaced);
    GstVideoFrame frame;
    if (!buffer || !gst_video_frame_map(&frame, &info, acquired, GST_MAP_WRITE))
        return fail(Errc::io, "Downstream's allocator has no memory for a picture of ",
                    picture.format.visible.size, ".");
    const Owned<GstVideoFrame, gst_video_frame_unmap> mapped(&frame);
    // The gaps between rows may go to another process too.
    if (info.size != frame_bytes(picture.format.pixels, picture.format.visible.size))
        std::fill_n(frame.map[0].data, frame.map[0].size, 0);
    Mapping target;
    for (unsigned i = 0; i < GST_VIDEO_FRAME_N_PLANES(&frame); i++)
        target.planes[i] = {static_cast<uint8_t *>(frame.data[i]), frame.info.stride[i]};
    RETURN_IF_FAILED(copier_.convert_into(picture, crop_conversion(picture.format, false), target));
    return buffer;
}

Result<BufferPtr> BufferExporter::to_gpu_buffer(Picture picture, const OutputMemory &to)
{
    const bool linear = to.memory == Memory::dmabuf && to.modifier == linear_modifier;
    Result<Picture> placed = std::move(picture);
    const auto needs_copy = [&] {
        return (!placed->format.visible.at_origin() && !to.takes_crop_meta) ||
               (linear && gpu::modifier_of(*placed) != linear_modifier);
    };
    if (!placed->format.on_gpu || needs_copy())
        placed = converter_.to_surface(*placed, crop_conversion(placed->format), linear, to.display);
    RETURN_IF_FAILED(placed);

    auto buffer = gpu::to_buffer(*placed, to.memory);
    RETURN_IF_FAILED(buffer);
    const Rect &visible = placed->format.visible;
    GstVideoMeta *meta = gst_buffer_get_video_meta(buffer->get());
    meta->width = visible.x + visible.size.width;
    meta->height = visible.y + visible.size.height;
    if (!visible.at_origin()) {
        GstVideoCropMeta *crop = gst_buffer_add_video_crop_meta(buffer->get());
        std::tie(crop->x, crop->y, crop->width, crop->height) =
            std::tuple(visible.x, visible.y, visible.size.width, visible.size.height);
    }
    return buffer;
}

} // namespace stateful
