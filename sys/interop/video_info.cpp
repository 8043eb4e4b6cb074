#include "interop/video_info.h"

namespace stateful::interop {
namespace {

const GstVideoFormatInfo &format_info(PixelFormat format)
{
    return *gst_video_format_get_info(to_gst(format));
}

int first_component(const GstVideoFormatInfo &info, unsigned plane)
{
    gint components[GST_VIDEO_MAX_COMPONENTS];
    gst_video_format_info_component(&info, plane, components);
    return components[0];
}

} // namespace

GstVideoFormat to_gst(PixelFormat format)
{
    static const auto table = [] {
        std::vector<GstVideoFormat> formats;
        for (const PixelFormatInfo &info : pixel_formats())
            formats.push_back(gst_video_format_from_string(info.name));
        return formats;
    }();
    return table[size_t(format)];
}

std::optional<PixelFormat> from_gst(GstVideoFormat format)
{
    for (const PixelFormatInfo &info : pixel_formats())
        if (to_gst(info.format) == format)
            return info.format;
    return std::nullopt;
}

GstVideoColorimetry to_gst(Colour colour)
{
    const GstVideoColorRange range = colour.range == Range::full      ? GST_VIDEO_COLOR_RANGE_0_255
                                     : colour.range == Range::limited ? GST_VIDEO_COLOR_RANGE_16_235
                                                                      : GST_VIDEO_COLOR_RANGE_UNKNOWN;
    return {range, gst_video_color_matrix_from_iso(colour.matrix),
            gst_video_transfer_function_from_iso(colour.transfer),
            gst_video_color_primaries_from_iso(colour.primaries)};
}

Colour from_gst(const GstVideoColorimetry &colorimetry)
{
    const Range range = colorimetry.range == GST_VIDEO_COLOR_RANGE_0_255    ? Range::full
                        : colorimetry.range == GST_VIDEO_COLOR_RANGE_16_235 ? Range::limited
                                                                            : Range::unknown;
    return {uint8_t(gst_video_color_primaries_to_iso(colorimetry.primaries)),
            uint8_t(gst_video_transfer_function_to_iso(colorimetry.transfer)),
            uint8_t(gst_video_color_matrix_to_iso(colorimetry.matrix)), range};
}

GstVideoInfo video_info(PixelFormat format, Size size, bool interlaced)
{
    GstVideoInfo info;
    const auto mode = interlaced ? GST_VIDEO_INTERLACE_MODE_MIXED : GST_VIDEO_INTERLACE_MODE_PROGRESSIVE;
    gst_video_info_set_interlaced_format(&info, to_gst(format), mode, size.width, size.height);
    return info;
}

void add_layout(GstBuffer *buffer, GstVideoInfo layout)
{
    gst_buffer_add_video_meta_full(buffer, GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_INFO_FORMAT(&layout),
                                   layout.width, layout.height, GST_VIDEO_INFO_N_PLANES(&layout),
                                   layout.offset, layout.stride);
}

unsigned plane_count(PixelFormat format)
{
    return format_info(format).n_planes;
}

Size plane_extent(PixelFormat format, Size size, unsigned plane)
{
    const GstVideoFormatInfo &info = format_info(format);
    const int component = first_component(info, plane);
    // Packed 4:2:2 comes in pairs of pixels.
    const int width = info.n_planes == 1 ? round_up(size.width, 1 << info.w_sub[1]) : size.width;
    return {GST_VIDEO_SUB_SCALE(info.w_sub[component], width) * info.pixel_stride[component],
            GST_VIDEO_SUB_SCALE(info.h_sub[component], size.height)};
}

std::array<Plane, 4> planes_at(std::array<Plane, 4> planes, PixelFormat format, Rect area)
{
    const GstVideoFormatInfo &info = format_info(format);
    const int x = info.n_planes == 1 ? area.x >> info.w_sub[1] << info.w_sub[1] : area.x;
    for (unsigned i = 0; i < info.n_planes; i++) {
        const int component = first_component(info, i);
        planes[i].data += ptrdiff_t(area.y >> info.h_sub[component]) * planes[i].stride +
                          (x >> info.w_sub[component]) * info.pixel_stride[component];
    }
    return planes;
}

} // namespace stateful::interop
