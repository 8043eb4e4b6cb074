#include "elements/converter/converting.h"

#include "support/clips.h"

#include <cmath>
#include <map>

namespace rig {
namespace {

std::string ffmpeg_name(const std::string &format)
{
    static const std::map<std::string, std::string> names = {
        {"I420", "yuv420p"},     {"NV12", "nv12"},    {"NV21", "nv21"},    {"YUY2", "yuyv422"},
        {"UYVY", "uyvy422"},     {"Y42B", "yuv422p"}, {"Y444", "yuv444p"}, {"I420_10LE", "yuv420p10le"},
        {"P010_10LE", "p010le"}, {"BGRA", "bgra"},    {"RGB", "rgb24"},    {"GRAY8", "gray"},
    };
    return names.at(format);
}

GstVideoInfo info_of(const std::string &format, Size size)
{
    GstVideoInfo info;
    gst_video_info_set_format(&info, gst_video_format_from_string(format.c_str()), size.width, size.height);
    return info;
}

RawClip read_clip(const std::string &arguments, const std::string &format, Size size)
{
    const std::string all = clips::ffmpeg(arguments + " -f rawvideo -pix_fmt " + ffmpeg_name(format));
    const size_t bytes = info_of(format, size).size;
    CHECK(!all.empty() && all.size() % bytes == 0);
    RawClip clip{format, size};
    for (size_t start = 0; start < all.size(); start += bytes)
        clip.frames.push_back(all.substr(start, bytes));
    return clip;
}

} // namespace

RawClip RawClip::make(const std::string &format, Size size, int count, const std::string &filters)
{
    return read_clip(text("-f lavfi -i testsrc2=s=", size, ":r=25 -vf '", filters, "' -frames:v ", count),
                     format, size);
}

RawClip RawClip::filtered(const std::string &filters, const std::string &new_format, Size new_size) const
{
    std::string all;
    for (const std::string &frame : frames)
        all += frame;
    return read_clip(text("-f rawvideo -pix_fmt ", ffmpeg_name(format), " -s ", size, " -i '",
                          clips::scratch_file("clip.raw", all), "' -vf '", filters,
                          "' -fps_mode passthrough"),
                     new_format, new_size);
}

std::string RawClip::caps() const
{
    return text("format=", format, ",width=", size.width, ",height=", size.height, ",framerate=25/1");
}

BufferPtr RawClip::buffer(size_t index, unsigned flags) const
{
    BufferPtr buffer = buffer_with(frames.at(index % frames.size()), index * frame_time);
    GST_BUFFER_DURATION(buffer.get()) = frame_time;
    GST_BUFFER_FLAG_SET(buffer.get(), flags);
    return buffer;
}

Converter::Converter(const std::string &input, const std::string &output, const std::string &properties)
    : Harness("convert", properties)
{
    set_output_caps(output.empty() ? "video/x-raw" : "video/x-raw," + output);
    set_input_caps("video/x-raw," + input);
}

Frames Converter::run(const RawClip &clip, unsigned flags)
{
    for (size_t i = 0; i < clip.frames.size(); i++)
        if (push(clip.buffer(i, flags)) != GST_FLOW_OK)
            break;
    return finish();
}

std::vector<std::string> bytes_of(const Frames &frames)
{
    return each(frames, &Frame::bytes);
}

double psnr(const std::vector<std::string> &a, const std::vector<std::string> &b, int depth)
{
    CHECK_EQ(a.size(), b.size());
    const size_t step = depth > 8 ? 2 : 1;
    const auto sample = [&](const std::string &frame, size_t at) {
        return uint8_t(frame[at]) + (step == 2 ? 256 * uint8_t(frame[at + 1]) : 0);
    };
    double worst = 1e-9;
    for (size_t i = 0; i < a.size(); i++) {
        CHECK_EQ(a[i].size(), b[i].size());
        double error = 0;
        for (size_t at = 0; at < a[i].size(); at += step)
            error += std::pow(sample(a[i], at) - sample(b[i], at), 2);
        worst = std::max(worst, error * double(step) / double(a[i].size()));
    }
    return 20 * std::log10((1 << depth) - 1) - 10 * std::log10(worst);
}

std::string shape_of(const Frame &frame)
{
    return frame.field("width") + "x" + frame.field("height") + " " + frame.field("pixel-aspect-ratio");
}

std::string error_of(const std::string &input, const std::string &output, const std::string &properties)
{
    Converter converter(input, output, properties);
    CHECK(converter.push(buffer_with(std::string(64, 0))) != GST_FLOW_OK);
    CHECK_EQ(converter.errors().size(), 1);
    return converter.errors()[0];
}

} // namespace rig
