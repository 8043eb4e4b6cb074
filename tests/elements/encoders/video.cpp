#include "video.h"

#include <random>

namespace rig {
namespace {

// From 0 to 64 and back.
int wave(int phase)
{
    return std::abs(phase % 128 - 64);
}

GstVideoInfo planar_layout(const Video &video)
{
    GstVideoInfo layout = Video{video.width, video.height, "I420", video.fields}.info();
    layout.stride[0] = video.width;
    layout.stride[1] = layout.stride[2] = (video.width + 1) / 2;
    layout.offset[1] = video.luma_size();
    layout.offset[2] = video.luma_size() + video.chroma_size();
    layout.size = layout.offset[2] + video.chroma_size();
    return layout;
}

} // namespace

std::string Video::caps() const
{
    return "video/x-raw,framerate=25/1,format=" + format + ",width=" + std::to_string(width) +
           ",height=" + std::to_string(height) + (fields.empty() ? "" : "," + fields);
}

GstVideoInfo Video::info() const
{
    GstVideoInfo parsed;
    CHECK(gst_video_info_from_caps(&parsed, CapsPtr(gst_caps_from_string(caps().c_str())).get()));
    return parsed;
}

std::string Video::samples(int number) const
{
    std::string all(luma_size() + 2 * chroma_size(), 0);
    char *next = all.data();
    std::minstd_rand noise(number + 1);
    for (int y = 0; y < height; y++)
        for (int x = 0, base = 64 + wave(3 * y + 7 * number); x < width; x++)
            *next++ = char(base + wave(3 * x + 19 * number) + (grain ? int(noise() % grain) - grain / 2 : 0));
    for (const int across : {0, 1})
        for (int y = 0; y < (height + 1) / 2; y++)
            for (int x = 0; x < (width + 1) / 2; x++)
                *next++ = char(112 + wave(2 * (across ? x : y) + 5 * number) / 2);
    return all;
}

BufferPtr Video::picture(int number, const GstVideoInfo &layout, int x, int y) const
{
    const std::string planar = samples(number);
    const BufferPtr source(gst_buffer_new_memdup(planar.data(), planar.size()));
    BufferPtr target(gst_buffer_new_allocate(nullptr, layout.size, nullptr));
    gst_buffer_memset(target.get(), 0, 0, layout.size);

    const GstVideoInfo source_layout = planar_layout(*this);
    GstVideoFrame from, to;
    CHECK(gst_video_frame_map(&from, &source_layout, source.get(), GST_MAP_READ));
    CHECK(gst_video_frame_map(&to, &layout, target.get(), GST_MAP_WRITE));
    GstVideoConverter *converter = gst_video_converter_new(
        &source_layout, &layout,
        gst_structure_new("place", GST_VIDEO_CONVERTER_OPT_DEST_X, G_TYPE_INT, x,
                          GST_VIDEO_CONVERTER_OPT_DEST_Y, G_TYPE_INT, y, GST_VIDEO_CONVERTER_OPT_DEST_WIDTH,
                          G_TYPE_INT, width, GST_VIDEO_CONVERTER_OPT_DEST_HEIGHT, G_TYPE_INT, height,
                          GST_VIDEO_CONVERTER_OPT_CHROMA_MODE, GST_TYPE_VIDEO_CHROMA_MODE,
                          GST_VIDEO_CHROMA_MODE_NONE, nullptr));
    gst_video_converter_frame(converter, &from, &to);
    gst_video_converter_free(converter);
    gst_video_frame_unmap(&from);
    gst_video_frame_unmap(&to);
    return target;
}

} // namespace rig
