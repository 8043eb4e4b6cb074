#include "backends/libav/frames.h"

#include <algorithm>

namespace stateful::libav {
namespace {

struct Layout {
    PixelFormat format;
    AVPixelFormat av;
    AVPixelFormat full_range = AV_PIX_FMT_NONE; // libavutil's second name for the same layout.
};

using enum PixelFormat;

// Each sampling in rising depth.
constexpr Layout layouts[] = {
    {i420, AV_PIX_FMT_YUV420P, AV_PIX_FMT_YUVJ420P},
    {i420_10, AV_PIX_FMT_YUV420P10LE},
    {i420_12, AV_PIX_FMT_YUV420P12LE},
    {y42b, AV_PIX_FMT_YUV422P, AV_PIX_FMT_YUVJ422P},
    {i422_10, AV_PIX_FMT_YUV422P10LE},
    {i422_12, AV_PIX_FMT_YUV422P12LE},
    {y444, AV_PIX_FMT_YUV444P, AV_PIX_FMT_YUVJ444P},
    {y444_10, AV_PIX_FMT_YUV444P10LE},
    {y444_12, AV_PIX_FMT_YUV444P12LE},
    {gbr, AV_PIX_FMT_GBRP},
    {gbr_10, AV_PIX_FMT_GBRP10LE},
    {gbr_12, AV_PIX_FMT_GBRP12LE},
    {gray8, AV_PIX_FMT_GRAY8},
    {gray16, AV_PIX_FMT_GRAY16LE},
    {y41b, AV_PIX_FMT_YUV411P, AV_PIX_FMT_YUVJ411P},
};

class FrameStorage : public Storage {
public:
    explicit FrameStorage(FramePtr frame) : frame_(std::move(frame)) {}

    Result<Mapping> map() const override
    {
        Mapping mapping;
        for (size_t i = 0; i < mapping.planes.size(); i++)
            mapping.planes[i] = {frame_->data[i], frame_->linesize[i]};
        return mapping;
    }

private:
    FramePtr frame_;
};

Sampling sampling_of(const AVPixFmtDescriptor &layout)
{
    const int depth = layout.comp[0].depth;
    if (layout.flags & AV_PIX_FMT_FLAG_RGB)
        return {Chroma::rgb, depth};
    if (layout.nb_components < 3)
        return {Chroma::grey, depth};
    if (layout.log2_chroma_w == 0)
        return {Chroma::yuv444, depth};
    return {layout.log2_chroma_h == 0 ? Chroma::yuv422 : Chroma::yuv420, depth};
}

// Repeats samples where the target has more of them, and moves their bits to the top of its depth.
void widen_component(const AVFrame &source, AVFrame &target, int component)
{
    const AVPixFmtDescriptor &from = *av_pix_fmt_desc_get(AVPixelFormat(source.format));
    const AVPixFmtDescriptor &to = *av_pix_fmt_desc_get(AVPixelFormat(target.format));
    const int chroma = component > 0;
    const int repeat_x = chroma * (from.log2_chroma_w - to.log2_chroma_w);
    const int repeat_y = chroma * (from.log2_chroma_h - to.log2_chroma_h);
    const int width = AV_CEIL_RSHIFT(source.width, chroma * to.log2_chroma_w);
    const int height = AV_CEIL_RSHIFT(source.height, chroma * to.log2_chroma_h);
    const AVComponentDescriptor &place = to.comp[component];

    const uint8_t *planes[] = {source.data[0], source.data[1], source.data[2], source.data[3]};
    std::vector<uint16_t> samples(AV_CEIL_RSHIFT(width, repeat_x));
    for (int y = 0; y < height; y++) {
        av_read_image_line(samples.data(), planes, source.linesize, &from, 0, y >> repeat_y, component,
                           int(samples.size()), 0);
        uint8_t *row = target.data[place.plane] + ptrdiff_t(y) * target.linesize[place.plane];
        for (int x = 0; x < width; x++) {
            const uint32_t value =
                uint32_t(samples[x >> repeat_x]) << place.depth >> from.comp[component].depth;
            for (int byte = 0; byte < place.step; byte++)
                *row++ = uint8_t(value >> 8 * byte);
        }
    }
}

FramePtr widened(const AVFrame &source, PixelFormat format)
{
    FramePtr target(av_frame_alloc());
    if (!target)
        return nullptr;
    target->format = to_av(format);
    target->width = source.width;
    target->height = source.height;
    if (av_frame_get_buffer(target.get(), 0) < 0)
        return nullptr;
    for (int i = 0; i < av_pix_fmt_count_planes(to_av(format)); i++)
        widen_component(source, *target, i);
    return target;
}

} // namespace

std::vector<PixelFormat> planar_formats()
{
    std::vector<PixelFormat> formats;
    for (const Layout &layout : layouts)
        formats.push_back(layout.format);
    return formats;
}

PixelFormat planar_format(Sampling sampling)
{
    const Chroma chroma = sampling.chroma == Chroma::other ? Chroma::yuv444 : sampling.chroma;
    PixelFormat deepest = y444;
    for (const Layout &layout : layouts) {
        const Sampling held = info_of(layout.format).sampling;
        if (held.chroma != chroma)
            continue;
        deepest = layout.format;
        if (held.depth >= sampling.depth)
            break;
    }
    return deepest;
}

AVPixelFormat to_av(PixelFormat format)
{
    const auto *layout = std::ranges::find(layouts, format, &Layout::format);
    return layout == std::end(layouts) ? AV_PIX_FMT_NONE : layout->av;
}

Result<Picture> to_picture(FramePtr frame, Counters &counters)
{
    const int left = int(frame->crop_left), top = int(frame->crop_top);
    RawFormat format{.size = {frame->width, frame->height}};
    format.visible = {
        left,
        top,
        {frame->width - left - int(frame->crop_right), frame->height - top - int(frame->crop_bottom)}};

    const auto av = AVPixelFormat(frame->format);
    const auto *layout = std::ranges::find_if(
        layouts, [av](const Layout &row) { return row.av == av || row.full_range == av; });
    if (layout != std::end(layouts)) {
        format.pixels = layout->format;
    } else {
        format.pixels = planar_format(sampling_of(*av_pix_fmt_desc_get(av)));
        frame = widened(*frame, format.pixels);
        if (!frame)
            return out_of_memory();
        counters.copies++;
    }
    return Picture{format, std::make_shared<FrameStorage>(std::move(frame))};
}

} // namespace stateful::libav
