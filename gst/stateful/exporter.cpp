#include "exporter.h"

#include "buffer_handles.h"
#include "deferred_copy.h"
#include "pixels/video_info.h"

namespace stateful {
namespace {

Conversion to_origin(const RawFormat &format)
{
    const Size size = format.visible.size;
    return {{format.pixels, size, {0, 0, size}, true}};
}

} // namespace

Result<BufferPtr> Exporter::to_buffer(Picture picture, const Destination &to)
{
    if (to.memory != Memory::system)
        return to_gpu_buffer(std::move(picture), to);
    if (to.takes_video_meta && !picture.format.on_gpu)
        return buffer_of(picture);
    if (!to.takes_video_meta || !picture.format.visible.at_origin())
        return defer_copy(picture, statistics_);
    // VA memory, which is read from the GPU only if it is mapped.
    return to_gpu_buffer(std::move(picture), to);
}

Result<BufferPtr> Exporter::to_gpu_buffer(Picture picture, const Destination &to)
{
    const bool linear = to.memory == Memory::dmabuf && to.modifier == linear_modifier;
    if (!picture.format.on_gpu) {
        auto uploaded = upload(picture, to.display);
        RETURN_IF_FAILED(uploaded);
        picture = std::move(*uploaded);
    }
    if ((!picture.format.visible.at_origin() && !to.takes_crop_meta) ||
        (linear && gpu::modifier_of(picture) != linear_modifier)) {
        auto moved = converters_.convert(picture, to_origin(picture.format), linear);
        RETURN_IF_FAILED(moved);
        picture = std::move(*moved);
    }

    auto buffer = gpu::to_buffer(picture, to.memory);
    RETURN_IF_FAILED(buffer);
    const Rect &visible = picture.format.visible;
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

Result<Picture> Exporter::upload(const Picture &picture, const gpu::Display &display)
{
    const Conversion copy = to_origin(picture.format);
    const RawCaps surface{
        pixels::video_info(copy.target.pixels, copy.target.size), Memory::va, {copy.target.pixels}};
    if (std::exchange(upload_format_, copy.target) != copy.target)
        upload_pool_ = gpu::make_pool(display, to_caps(surface).get(), 0);

    GstBuffer *acquired = nullptr;
    if (upload_pool_ && gst_buffer_pool_set_active(upload_pool_.get(), TRUE))
        gst_buffer_pool_acquire_buffer(upload_pool_.get(), &acquired, nullptr);
    const BufferPtr buffer(acquired);
    GstVideoFrame frame;
    if (!buffer || !gst_video_frame_map(&frame, &surface.info, acquired, GST_MAP_WRITE))
        return fail(
            Errc::io,
            "Downstream takes GPU memory alone, and the GPU gives none. Let it take system memory too.");
    Mapping target;
    for (unsigned i = 0; i < GST_VIDEO_FRAME_N_PLANES(&frame); i++)
        target.planes[i] = {static_cast<uint8_t *>(frame.data[i]), frame.info.stride[i]};
    const Status copied = pixels::Converter(*statistics_).convert_into(picture, copy, target);
    gst_video_frame_unmap(&frame);
    RETURN_IF_FAILED(copied);
    return gpu::from_buffer(acquired, copy.target, surface, display);
}

} // namespace stateful
