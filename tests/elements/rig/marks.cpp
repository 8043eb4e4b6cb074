#include "elements/rig/marks.h"

#include "elements/rig/engine.h"
#include "support/clips.h"

#include <cstring>
#include <gst/video/video.h>

namespace rig {
namespace {

constexpr std::string_view stamp_start = "SIMG";
constexpr size_t stamp_size = 16, lineage_offset = 12;

std::string lineage_in(const void *stamp)
{
    return "lineage-" + std::to_string(clips::word_at(stamp, lineage_offset));
}

bool is_picture(const Frame &frame)
{
    return gst_structure_has_name(gst_caps_get_structure(frame.caps.get(), 0), "video/x-raw");
}

std::string md5_of(const std::string &bytes)
{
    return StringPtr(g_compute_checksum_for_data(
                         G_CHECKSUM_MD5, reinterpret_cast<const guchar *>(bytes.data()), bytes.size()))
        .get();
}

class MappedFrame : public GstVideoFrame {
public:
    explicit MappedFrame(const Frame &frame)
    {
        // GStreamer would map coded data too, as a picture with no planes.
        CHECK(is_picture(frame));
        GstVideoInfo layout;
        CHECK(gst_video_info_from_caps(&layout, frame.caps.get()));
        CHECK(gst_video_frame_map(this, &layout, frame.buffer.get(), GST_MAP_READ));
    }
    ~MappedFrame() { gst_video_frame_unmap(this); }
    MappedFrame(const MappedFrame &) = delete;
    MappedFrame &operator=(const MappedFrame &) = delete;
};

std::string samples_in(const GstVideoFrame &frame)
{
    std::string samples;
    const bool green_first = GST_VIDEO_INFO_IS_RGB(&frame.info) && GST_VIDEO_FRAME_N_PLANES(&frame) == 3;
    for (unsigned i = 0; i < GST_VIDEO_FRAME_N_COMPONENTS(&frame); i++) {
        const unsigned c = green_first ? (i + 1) % 3 : i;
        const bool words = GST_VIDEO_FRAME_COMP_DEPTH(&frame, c) > 8;
        const int step = GST_VIDEO_FRAME_COMP_PSTRIDE(&frame, c),
                  width = GST_VIDEO_FRAME_COMP_WIDTH(&frame, c);
        // GStreamer has P010's V one byte after its U.
        const int slip = words ? GST_VIDEO_FRAME_COMP_POFFSET(&frame, c) % 2 : 0;
        for (int y = 0; y < GST_VIDEO_FRAME_COMP_HEIGHT(&frame, c); y++) {
            const guint8 *row =
                GST_VIDEO_FRAME_COMP_DATA(&frame, c) + slip + y * GST_VIDEO_FRAME_COMP_STRIDE(&frame, c);
            if (step == 1) {
                samples.append(reinterpret_cast<const char *>(row), width);
                continue;
            }
            for (int x = 0; x < width; x++) {
                const unsigned value =
                    words ? GST_READ_UINT16_LE(row + x * step) >> frame.info.finfo->shift[c] : row[x * step];
                samples += char(value);
                if (words)
                    samples += char(value >> 8);
            }
        }
    }
    return samples;
}

} // namespace

std::string samples_of(const Frame &frame)
{
    return samples_in(MappedFrame(frame));
}

std::string mark_of(const Frame &frame)
{
    if (!is_picture(frame))
        return md5_of(frame.bytes());
    const MappedFrame mapped(frame);
    if (stamped("h264dec") && std::memcmp(mapped.data[0], stamp_start.data(), stamp_start.size()) == 0)
        return lineage_in(mapped.data[0]);
    return md5_of(samples_in(mapped));
}

Marks marks_of(const Frames &frames)
{
    return each(frames, mark_of);
}

Marks ffmpeg_marks(const std::string &arguments, bool stamps)
{
    const std::string output = clips::ffmpeg(arguments + " -an -noautoscale -fps_mode passthrough -f " +
                                             (stamps ? "rawvideo" : "framemd5"));
    Marks marks;
    if (stamps) {
        for (size_t at = 0; (at = output.find(stamp_start, at)) != std::string::npos; at += stamp_size)
            marks.push_back(lineage_in(&output[at]));
        return marks;
    }
    std::istringstream lines(output);
    for (std::string line; std::getline(lines, line);)
        if (!line.starts_with('#'))
            marks.push_back(line.substr(line.rfind(' ') + 1));
    return marks;
}

Marks true_marks(const std::string &codec, const std::string &file)
{
    if (!stamped(codec + "dec"))
        return true_pixel_marks(file);
    const std::string name = codec == "h265" ? "hevc" : codec == "jpeg" ? "mjpeg" : codec;
    return ffmpeg_marks("-c:v " + name + "_qsv -i '" + file + "'", true);
}

Marks true_pixel_marks(const std::string &file)
{
    return ffmpeg_marks("-i '" + file + "'", false);
}

std::string source_of(const std::string &file)
{
    return "filesrc location=\"" + file + "\" ! " + (file.ends_with(".mjpeg") ? "jpegparse" : "parsebin");
}

} // namespace rig
