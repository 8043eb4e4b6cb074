#include "convert/cpu_converter.h"

#include "convert/chroma_planes.h"
#include "convert/yuv_matrix.h"
#include "core/log.h"
#include "interop/video_info.h"

#include <cstring>
#include <mutex>

namespace stateful::convert {
namespace {

constexpr int row_alignment = 64;

class HostStorage : public Storage {
public:
    explicit HostStorage(Mapping mapping) : mapping_(std::move(mapping)) {}
    Result<Mapping> map() const override { return mapping_; }

private:
    Mapping mapping_;
};

void copy_planes(const std::array<Plane, 4> &from, const std::array<Plane, 4> &to, PixelFormat format,
                 Size size, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        const Size extent = interop::plane_extent(format, size, i);
        for (ptrdiff_t y = 0; y < extent.height; y++)
            std::memcpy(to[i].data + y * to[i].stride, from[i].data + y * from[i].stride, extent.width);
    }
}

GstVideoFrame frame_of(const GstVideoInfo &info, const std::array<Plane, 4> &planes)
{
    GstVideoFrame frame{};
    frame.info = info;
    if (GST_VIDEO_INFO_IS_INTERLACED(&info))
        frame.flags = GST_VIDEO_FRAME_FLAG_INTERLACED;
    for (unsigned i = 0; i < GST_VIDEO_INFO_N_PLANES(&info); i++) {
        frame.data[i] = planes[i].data;
        frame.info.stride[i] = planes[i].stride;
    }
    return frame;
}

GstVideoInfo labelled_info(PixelFormat format, Size size, Colour colour, bool interlaced)
{
    GstVideoInfo info = interop::video_info(format, size);
    info.colorimetry = interop::to_gst(colour);
    info.chroma_site = GST_VIDEO_CHROMA_SITE_MPEG2;
    if (interlaced)
        info.interlace_mode = GST_VIDEO_INTERLACE_MODE_INTERLEAVED;
    return info;
}

} // namespace

// Blocks of one size. Fresh pages cost a fault each, which for a picture is more than the copy itself.
class CpuConverter::Pool : public std::enable_shared_from_this<Pool> {
public:
    explicit Pool(size_t block_size) : block_size(block_size) {}

    std::shared_ptr<void> take()
    {
        std::lock_guard lock(mutex_);
        if (free_.empty())
            free_.emplace_back(std::aligned_alloc(row_alignment, block_size), std::free);
        void *block = free_.back().release();
        free_.pop_back();
        return {block, [pool = shared_from_this()](void *used) { pool->give_back(used); }};
    }

    const size_t block_size;

private:
    void give_back(void *block)
    {
        std::lock_guard lock(mutex_);
        free_.emplace_back(block, std::free);
    }

    std::mutex mutex_;
    std::vector<std::unique_ptr<void, void (*)(void *)>> free_;
};

bool changes_pixels(const RawFormat &source, const Conversion &conversion)
{
    const RawFormat &target = conversion.target;
    return source.pixels != target.pixels || source.visible.size != target.visible.size ||
           conversion.changes_colour();
}

Result<Picture> CpuConverter::allocate(RawFormat format)
{
    format.on_gpu = false;
    const unsigned count = interop::plane_count(format.pixels);

    Mapping mapping;
    std::array<size_t, 5> offsets{};
    for (unsigned i = 0; i < count; i++) {
        const Size extent = interop::plane_extent(format.pixels, round_up(format.size, 4), i);
        mapping.planes[i].stride = round_up(extent.width, row_alignment);
        offsets[i + 1] = offsets[i] + size_t(mapping.planes[i].stride) * extent.height;
    }
    // Encoders read a little past the last row.
    const size_t block_size = offsets[count] + row_alignment;
    if (!pool_ || pool_->block_size != block_size)
        pool_ = std::make_shared<Pool>(block_size);
    mapping.hold = pool_->take();
    if (!mapping.hold)
        return fail(Errc::io, "There is no memory for a picture of ", format.size, ".");
    for (unsigned i = 0; i < count; i++)
        mapping.planes[i].data = static_cast<uint8_t *>(mapping.hold.get()) + offsets[i];
    return Picture{format, std::make_shared<HostStorage>(std::move(mapping))};
}

Result<Picture> CpuConverter::convert(const Picture &source, const Conversion &conversion)
{
    auto picture = allocate(conversion.target);
    RETURN_IF_FAILED(picture);
    RETURN_IF_FAILED(convert_into(source, conversion, *picture->storage->map()));
    return picture;
}

Status CpuConverter::convert_into(const Picture &source, const Conversion &conversion, const Mapping &target)
{
    const auto mapping = source.storage->map();
    RETURN_IF_FAILED(mapping);
    const bool is_first = counters_.copies++ == 0;
    LOG_AT(is_first ? logging::Level::info : logging::Level::frame, logging::Category::convert,
           "the CPU copies ", source.format, " to ", conversion.target);

    const RawFormat &in = source.format, &out = conversion.target;
    const auto from = interop::planes_at(mapping->planes, in.pixels, in.visible);
    const Conversion colours = with_default_colours(in, conversion);
    if (!conversion.changes_colour() || is_rgb(in.pixels) ||
        !can_convert_yuv(out.pixels, colours.from, colours.to))
        return convert_planes(in, from, conversion, target);
    if (in.pixels == out.pixels && in.visible.size == out.size && out.visible == Rect{0, 0, out.size}) {
        convert_yuv(from, target.planes, colours);
        return {};
    }
    // Not in place, since the target may be a GPU's memory, which is slow to read.
    const auto between = allocate(out);
    RETURN_IF_FAILED(between);
    const Mapping scratch = *between->storage->map();
    RETURN_IF_FAILED(
        convert_planes(in, from, {out, colours.from, colours.from, colours.interlaced}, scratch));
    convert_yuv(scratch.planes, target.planes, colours);
    return {};
}

Status CpuConverter::convert_planes(const RawFormat &in, const std::array<Plane, 4> &from,
                                    const Conversion &conversion, const Mapping &target)
{
    const RawFormat &out = conversion.target;
    const bool fills_target = out.visible == Rect{0, 0, out.size};
    if (fills_target && in.visible.size == out.size && !conversion.changes_colour()) {
        if (in.pixels == out.pixels) {
            const unsigned count = interop::plane_count(in.pixels);
            copy_planes(from, target.planes, in.pixels, out.size, count);
            return {};
        }
        if (repack_chroma(in.pixels, from, out.pixels, target.planes, out.size)) {
            copy_planes(from, target.planes, in.pixels, out.size, 1);
            return {};
        }
    }

    RETURN_IF_FAILED(prepare(in, conversion));
    const GstVideoFrame source_frame = frame_of(source_info_, from);
    GstVideoFrame target_frame = frame_of(target_info_, target.planes);
    gst_video_converter_frame(converter_.get(), &source_frame, &target_frame);
    return {};
}

Status CpuConverter::prepare(const RawFormat &source, const Conversion &conversion)
{
    if (converter_ && prepared_for_ == std::pair(source, conversion))
        return {};
    prepared_for_ = {source, conversion};

    const Conversion settled = with_default_colours(source, conversion);
    const RawFormat &target = conversion.target;
    source_info_ = labelled_info(source.pixels, source.visible.size, settled.from, conversion.interlaced);
    target_info_ = labelled_info(target.pixels, target.size, settled.to, conversion.interlaced);
    // GStreamer skips the range between equal matrices. These two differ, and neither has coefficients.
    GstVideoColorimetry &from = source_info_.colorimetry, &to = target_info_.colorimetry;
    if (from.matrix == to.matrix && from.range != to.range && GST_VIDEO_INFO_IS_YUV(&source_info_) &&
        GST_VIDEO_INFO_IS_YUV(&target_info_)) {
        from.matrix = GST_VIDEO_COLOR_MATRIX_UNKNOWN;
        to.matrix = GST_VIDEO_COLOR_MATRIX_RGB;
    }
    // clang-format off
    GstStructure *options = gst_structure_new("options",
        GST_VIDEO_CONVERTER_OPT_DEST_X, G_TYPE_INT, target.visible.x,
        GST_VIDEO_CONVERTER_OPT_DEST_Y, G_TYPE_INT, target.visible.y,
        GST_VIDEO_CONVERTER_OPT_DEST_WIDTH, G_TYPE_INT, target.visible.size.width,
        GST_VIDEO_CONVERTER_OPT_DEST_HEIGHT, G_TYPE_INT, target.visible.size.height,
        GST_VIDEO_CONVERTER_OPT_DITHER_METHOD, GST_TYPE_VIDEO_DITHER_METHOD, GST_VIDEO_DITHER_NONE,
        nullptr);
    // clang-format on
    converter_.reset(gst_video_converter_new(&source_info_, &target_info_, options));
    if (!converter_)
        return fail(Errc::unsupported, info_of(source.pixels).name, " cannot be converted to ",
                    info_of(target.pixels).name, ".");
    return {};
}

} // namespace stateful::convert
