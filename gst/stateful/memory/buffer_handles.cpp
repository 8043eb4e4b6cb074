#include "memory/buffer_handles.h"

#include "interop/video_info.h"
#include "memory/deferred_copy.h"

#include <gst/allocators/allocators.h>
#include <unistd.h>

namespace stateful {
namespace {

// One mapped run of a buffer's memories.
class MappedBuffer {
public:
    MappedBuffer(GstBuffer *buffer, unsigned first, int count) : buffer_(gst_buffer_ref(buffer))
    {
        mapped_ = gst_buffer_map_range(buffer, first, count, &map_, GST_MAP_READ);
    }
    ~MappedBuffer()
    {
        if (mapped_)
            gst_buffer_unmap(buffer_.get(), &map_);
    }
    MappedBuffer(const MappedBuffer &) = delete;
    MappedBuffer &operator=(const MappedBuffer &) = delete;

    explicit operator bool() const { return mapped_; }
    std::span<uint8_t> bytes() const { return {map_.data, map_.size}; }

private:
    BufferPtr buffer_;
    GstMapInfo map_{};
    bool mapped_;
};

size_t plane_bytes(Size extent, int stride)
{
    return size_t(stride) * (extent.height - 1) + extent.width;
}

// Reading a mapping past the end of its file would end the process.
Status check_files(GstBuffer *buffer)
{
    for (unsigned i = 0; i < gst_buffer_n_memory(buffer); i++) {
        GstMemory *memory = gst_buffer_peek_memory(buffer, i);
        const off_t size =
            gst_is_dmabuf_memory(memory) ? lseek(gst_dmabuf_memory_get_fd(memory), 0, SEEK_END) : -1;
        if (size >= 0 && memory->offset + memory->size > size_t(size))
            return fail(Errc::invalid, "A DMABuf of ", size, " bytes is said to have ",
                        memory->offset + memory->size, ". Correct the size of its GstMemory.");
    }
    return {};
}

class BufferStorage : public Storage {
public:
    BufferStorage(GstBuffer *buffer, const RawFormat &format, const GstVideoInfo &layout)
        : buffer_(gst_buffer_ref(buffer)), format_(format), layout_(layout)
    {
    }

    Status check() const
    {
        const size_t size = gst_buffer_get_size(buffer_.get());
        for (unsigned i = 0; i < GST_VIDEO_INFO_N_PLANES(&layout_); i++)
            if (layout_.stride[i] < extent(i).width || layout_.offset[i] > size ||
                plane_bytes(extent(i), layout_.stride[i]) > size - layout_.offset[i])
                return fail(Errc::invalid, "Plane ", i, " of ", info_of(format_.pixels).name, ' ',
                            format_.size, ", at offset ", layout_.offset[i], " with stride ",
                            layout_.stride[i], ", does not fit a buffer of ", size,
                            " bytes. Correct the caps or the GstVideoMeta.");
        return check_files(buffer_.get());
    }

    Result<Mapping> map() const override
    {
        Mapping mapping;
        const auto maps = std::make_shared<std::array<std::optional<MappedBuffer>, 4>>();
        for (unsigned i = 0; i < GST_VIDEO_INFO_N_PLANES(&layout_); i++) {
            guint first = 0, count = 0;
            gsize skip = 0;
            gst_buffer_find_memory(buffer_.get(), layout_.offset[i],
                                   plane_bytes(extent(i), layout_.stride[i]), &first, &count, &skip);
            const MappedBuffer &plane = (*maps)[i].emplace(buffer_.get(), first, count);
            if (!plane)
                return fail(Errc::invalid,
                            "An input buffer cannot be read. Give the element memory that can be mapped.");
            mapping.planes[i] = {plane.bytes().data() + skip, layout_.stride[i]};
        }
        mapping.hold = maps;
        return mapping;
    }

private:
    Size extent(unsigned plane) const { return interop::plane_extent(format_.pixels, format_.size, plane); }

    BufferPtr buffer_;
    RawFormat format_;
    GstVideoInfo layout_;
};

template <class Owner> GstMemory *wrap(const uint8_t *data, size_t size, Owner owner)
{
    return gst_memory_new_wrapped(GST_MEMORY_FLAG_READONLY, const_cast<uint8_t *>(data), size, 0, size,
                                  new Owner(std::move(owner)),
                                  [](gpointer held) { delete static_cast<Owner *>(held); });
}

Result<RawFormat> format_of(GstBuffer *buffer, RawCaps &caps)
{
    const Size size{caps.info.width, caps.info.height};
    RawFormat format{caps.layout.pixels, size, {0, 0, size}};
    if (const GstVideoMeta *meta = gst_buffer_get_video_meta(buffer)) {
        format.size = {int(meta->width), int(meta->height)};
        std::ranges::copy(meta->offset, caps.info.offset);
        std::ranges::copy(meta->stride, caps.info.stride);
    }
    if (const GstVideoCropMeta *crop = gst_buffer_get_video_crop_meta(buffer))
        format.visible = {int(crop->x), int(crop->y), {int(crop->width), int(crop->height)}};
    if (gst_buffer_n_memory(buffer) == 0)
        return fail(Errc::invalid, "An input buffer is empty. Send a gap event where there is no picture.");
    if (format.visible.size.empty() || !format.visible.fits_in(format.size))
        return fail(Errc::invalid, "A picture of ", format.visible.size, " at ", format.visible.x, ',',
                    format.visible.y, " does not fit its frame of ", format.size,
                    ". Correct the caps or the buffer's metas.");
    return format;
}

} // namespace

Result<Bytes> bytes_of(GstBuffer *buffer)
{
    const auto mapped = std::make_shared<const MappedBuffer>(buffer, 0, -1);
    if (!*mapped)
        return fail(Errc::invalid, "An input buffer cannot be read. Give the decoder system memory.");
    return Bytes{mapped->bytes(), mapped};
}

BufferPtr buffer_of(const Bytes &bytes)
{
    BufferPtr buffer(gst_buffer_new());
    if (!bytes.empty())
        gst_buffer_append_memory(buffer.get(), wrap(bytes.data(), bytes.size(), bytes.owner));
    return buffer;
}

Result<Picture> picture_of(GstBuffer *buffer, const RawCaps &caps, const gpu::Display &display)
{
    RawCaps layout = caps;
    const auto format = format_of(buffer, layout);
    RETURN_IF_FAILED(format);

    if (auto own = deferred_picture(buffer);
        own && own->format.pixels == format->pixels && own->format.visible.size == format->size) {
        Rect &visible = own->format.visible;
        visible = {visible.x + format->visible.x, visible.y + format->visible.y, format->visible.size};
        return std::move(*own);
    }

    auto on_gpu = gpu::from_buffer(buffer, *format, layout, display);
    if (on_gpu || on_gpu.error().code != Errc::unsupported)
        return on_gpu;
    if (caps.layout.modifier != linear_modifier)
        return fail(Errc::unsupported, "A DMABuf with the modifier 0x", std::hex, caps.layout.modifier,
                    " cannot be read. ", on_gpu.error().message,
                    " Give the element linear memory, or a modifier from its caps.");
    const auto storage = std::make_shared<const BufferStorage>(buffer, *format, layout.info);
    RETURN_IF_FAILED(storage->check());
    return Picture{*format, storage};
}

Result<BufferPtr> buffer_of(const Picture &picture)
{
    const auto mapping = picture.storage->map();
    RETURN_IF_FAILED(mapping);
    const RawFormat &format = picture.format;
    const Size size = format.visible.size;
    const auto planes = interop::planes_at(mapping->planes, format.pixels, format.visible);
    GstVideoInfo layout = interop::video_info(format.pixels, size);

    BufferPtr buffer(gst_buffer_new());
    size_t offset = 0;
    for (unsigned i = 0; i < GST_VIDEO_INFO_N_PLANES(&layout); i++) {
        const Size extent = interop::plane_extent(format.pixels, size, i);
        // Many consumers read whole strides, which the last row has unless it is cropped on the left.
        const size_t bytes = format.visible.x == 0 ? size_t(planes[i].stride) * extent.height
                                                   : plane_bytes(extent, planes[i].stride);
        gst_buffer_append_memory(buffer.get(),
                                 wrap(planes[i].data, bytes, std::pair(picture.storage, mapping->hold)));
        layout.offset[i] = offset;
        layout.stride[i] = planes[i].stride;
        offset += bytes;
    }
    interop::add_layout(buffer.get(), layout);
    return buffer;
}

void release_input_memory(GstVideoCodecFrame &frame)
{
    const BufferPtr whole(std::exchange(frame.input_buffer, gst_buffer_new()));
    gst_buffer_copy_into(frame.input_buffer, whole.get(), GST_BUFFER_COPY_METADATA, 0, -1);
    // The crop is done with. The base class would hand it on, to be applied again after decoding.
    if (GstMeta *crop = gst_buffer_get_meta(frame.input_buffer, GST_VIDEO_CROP_META_API_TYPE))
        gst_buffer_remove_meta(frame.input_buffer, crop);
}

} // namespace stateful
