#include "decoder/exporter.h"

#include "memory/buffer_handles.h"
#include "memory/deferred_copy.h"

namespace stateful {
namespace {

Conversion crop_conversion(const RawFormat &format)
{
    const Size size = format.visible.size;
    return {{format.pixels, size, {0, 0, size}, true}};
}

} // namespace

Result<BufferPtr> BufferExporter::to_buffer(Picture picture, const OutputMemory &to)
{
    if (to.memory != Memory::system)
        return to_gpu_buffer(std::move(picture), to);
    if (to.takes_video_meta && !picture.format.on_gpu)
        return buffer_of(picture);
    if (!to.takes_video_meta || !picture.format.visible.at_origin())
        return defer_copy(picture, to.interlaced, statistics_);
    // VA memory, which is read from the GPU only if it is mapped.
    return to_gpu_buffer(std::move(picture), to);
}

Result<BufferPtr> BufferExporter::to_gpu_buffer(Picture picture, const OutputMemory &to)
{
    const bool linear = to.memory == Memory::dmabuf && to.modifier == linear_modifier;
    Result<Picture> placed = std::move(picture);
    const auto needs_copy = [&] {
        return (!placed->format.visible.at_origin() && !to.takes_crop_meta) ||
               (linear && gpu::modifier_of(*placed) != linear_modifier);
    };
    if (placed->format.on_gpu && needs_copy())
        placed = converters_.convert(*placed, crop_conversion(placed->format), linear);
    // It is the CPU's picture, or the GPU could not move it.
    if (placed && !placed->format.on_gpu)
        placed = converters_.upload(*placed, crop_conversion(placed->format), linear, to.display);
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
