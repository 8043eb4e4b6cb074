#include "judge.h"

#include "elements/rig/pipeline.h"
#include "support/clips.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <zlib.h>

namespace rig {
namespace {

// A picture has less than 23 dB against its neighbour.
constexpr double least_psnr = 30;

double psnr(std::string_view a, std::string_view b)
{
    CHECK_EQ(a.size(), b.size());
    double squares = 0.01;
    for (const char *x = a.data(), *y = b.data(), *end = x + a.size(); x != end; x++, y++)
        squares += (uint8_t(*x) - uint8_t(*y)) * (uint8_t(*x) - uint8_t(*y));
    return 10 * std::log10(255.0 * 255 * double(a.size()) / squares);
}

std::string little_endian(size_t value, int bytes)
{
    std::string out;
    for (int i = 0; i < bytes; i++)
        out += char(value >> 8 * i);
    return out;
}

std::string in_mp4(const Frames &frames)
{
    std::string path = clips::scratch_path("stream.mp4");
    Pipeline muxing("appsrc name=source format=time ! mux.video_0 mp4mux name=mux ! filesink location=\"" +
                    path + "\"");
    muxing.play();
    GstFlowReturn flow = GST_FLOW_OK;
    for (const Frame &frame : frames) {
        g_autoptr(GstSample) sample = gst_sample_new(frame.buffer.get(), frame.caps.get(), nullptr, nullptr);
        g_signal_emit_by_name(muxing.element("source"), "push-sample", sample, &flow);
    }
    g_signal_emit_by_name(muxing.element("source"), "end-of-stream", &flow);
    CHECK_EQ(muxing.await_end(), "");
    return path;
}

void check_true_pictures(const Encoding &run, const Frames &frames, int first)
{
    for (int number = first; const std::string &picture : true_pictures(run, frames)) {
        if (const double found = psnr(picture, run.source(number).samples(number)); found < least_psnr)
            check::fail_at(__FILE__, __LINE__,
                           "picture " + std::to_string(number) + " has " + std::to_string(found) + " dB");
        number++;
    }
}

// The sum that the simulator notes of the picture, as NV12.
std::string checksum_of(const Video &video, int number)
{
    const std::string planar = video.samples(number);
    std::string packed = planar;
    for (size_t i = 0; i < 2 * video.chroma_size(); i++)
        packed[video.luma_size() + i] = planar[video.luma_size() + i % 2 * video.chroma_size() + i / 2];
    const auto *bytes = reinterpret_cast<const Bytef *>(packed.data());
    return StringPtr(g_strdup_printf("%08lx", crc32(0, bytes, packed.size()))).get();
}

// A conversion is not exact, so the first samples stand for the picture.
void check_head(const Video &video, const Frame &frame)
{
    const std::string head = notes_in({frame}, "head").at(0), luma = video.samples(number_of(frame));
    const int digits = frame.field("bit-depth-luma") == "10" ? 4 : 2;
    for (int i = 0; i < 8; i++)
        CHECK(std::abs(std::stoi(head.substr((i + 1) * digits - 2, 2), nullptr, 16) - uint8_t(luma[i])) <= 4);
}

void check_notes(const Encoding &run, const Frames &frames)
{
    Texts expected;
    for (const Frame &frame : frames) {
        const Video &video = run.source(number_of(frame));
        if (video.format == "NV12" || video.format == "I420")
            expected.push_back(checksum_of(video, number_of(frame)));
        else
            check_head(video, frame);
    }
    Texts noted = notes_in(frames, "crc");
    // AV1 codes a frame early, in the buffer of another.
    if (run.codec == "av1")
        for (Texts *list : {&expected, &noted})
            std::ranges::sort(*list);
    if (!expected.empty())
        CHECK_EQ(noted, expected);

    const Frames decoded = decoded_again(run.codec, frames);
    CHECK_EQ(decoded.size(), frames.size());
    for (const Frame &picture : decoded)
        CHECK(!picture.has(GST_BUFFER_FLAG_CORRUPTED));
    for (const std::string &size : notes_in(frames, "size"))
        CHECK_EQ(size, frames[0].field("width") + "x" + frames[0].field("height"));
}

} // namespace

void check_pictures(const Encoding &run, const Frames &frames, int first, int end)
{
    Numbers expected(end - first);
    std::iota(expected.begin(), expected.end(), first);
    CHECK_EQ(each(in_display_order(frames), number_of), expected);
    CHECK_EQ(keyframes_of(frames).at(0), first);
    for (const Frame &frame : frames) {
        CHECK_EQ(frame.field("width"), std::to_string(run.source(number_of(frame)).width));
        CHECK_EQ(frame.field("height"), std::to_string(run.source(number_of(frame)).height));
    }
    if (run.stamped())
        check_notes(run, frames);
    else
        check_true_pictures(run, frames, first);
}

Frames finish_and_check(Encoding &run)
{
    Frames frames = run.finish();
    check_pictures(run, frames, 0, run.fed());
    check_decoding_times(frames);
    return frames;
}

void check_decoding_times(const Frames &frames)
{
    int64_t previous = INT64_MIN;
    for (const Frame &frame : frames) {
        const GstClockTime dts = GST_BUFFER_DTS(frame.buffer.get());
        CHECK(GST_CLOCK_TIME_IS_VALID(frame.pts()) && dts <= frame.pts());
        guint64 distance = 0;
        const int sign = gst_segment_to_running_time_full(&frame.segment, GST_FORMAT_TIME, dts, &distance);
        const int64_t running_time = sign * int64_t(distance);
        if (running_time <= previous)
            check::fail_at(__FILE__, __LINE__, "DTS does not rise at " + std::to_string(number_of(frame)));
        previous = running_time;
    }
}

std::string file_of(const std::string &codec, const Frames &frames)
{
    if (codec != "av1" && !frames.at(0).field("codec_data").empty())
        return in_mp4(frames);
    const bool ivf = codec.starts_with("vp") || codec == "av1";
    std::string stream;
    if (ivf)
        stream = "DKIF" + little_endian(32 << 16, 4) +
                 (codec == "vp8"   ? "VP80"
                  : codec == "vp9" ? "VP90"
                                   : "AV01") +
                 little_endian(std::stoi(frames[0].field("width")), 2) +
                 little_endian(std::stoi(frames[0].field("height")), 2) + little_endian(25, 4) +
                 little_endian(1, 4) + little_endian(frames.size(), 8);
    for (size_t count = 0; const std::string &bytes : each(frames, &Frame::bytes))
        stream += (ivf ? little_endian(bytes.size(), 4) + little_endian(count++, 8) : "") + bytes;
    return clips::scratch_file(ivf               ? "stream.ivf"
                               : codec == "jpeg" ? "stream.mjpeg"
                                                 : "stream." + codec,
                               stream);
}

Texts true_pictures(const Encoding &run, const Frames &frames)
{
    const std::string all = clips::ffmpeg("-xerror -threads 1 -i '" + file_of(run.codec, frames) +
                                          "' -fps_mode passthrough -vf setpts=N/TB -pix_fmt " +
                                          (run.codec == "jpeg" ? "yuvj420p" : "yuv420p") + " -f rawvideo");
    const Video &video = run.source(number_of(frames.front()));
    const size_t size = video.luma_size() + 2 * video.chroma_size();
    CHECK_EQ(all.size(), frames.size() * size);
    Texts pictures;
    for (size_t at = 0; at < all.size(); at += size)
        pictures.push_back(all.substr(at, size));
    return pictures;
}

void check_rate(const Encoding &run, const Frames &frames, double kbit_per_second, double tolerance,
                int frame_rate, int stated_rate)
{
    double bits = 0;
    for (const Frame &frame : frames)
        bits += run.stamped() ? std::stod(notes_in({frame}, "bitrate").at(0)) / stated_rate
                              : 8.0 * frame.bytes().size();
    const double found = bits * frame_rate / frames.size() / 1000;
    if (std::abs(found - kbit_per_second) > tolerance * kbit_per_second)
        check::fail_at(__FILE__, __LINE__,
                       std::to_string(found) + " kbit/s is too far from " + std::to_string(kbit_per_second));
}

Frames decoded_again(const std::string &codec, const Frames &frames)
{
    Harness decoder(codec + "dec");
    decoder.set_output_caps("video/x-raw");
    std::string present;
    for (const Frame &frame : frames) {
        std::string caps = gst_structure_get_name(gst_caps_get_structure(frame.caps.get(), 0));
        for (const std::string field : {"stream-format", "alignment", "codec_data"})
            if (const std::string value = frame.field(field.c_str()); !value.empty())
                caps.append(",")
                    .append(field)
                    .append(field == "codec_data" ? "=(buffer)" : "=")
                    .append(value);
        if (std::exchange(present, caps) != caps)
            decoder.set_input_caps(caps);
        CHECK_EQ(decoder.push(buffer_with(frame.bytes(), frame.pts())), GST_FLOW_OK);
    }
    return decoder.finish();
}

std::vector<double> luma_psnr(const Encoding &run, const Frames &frames, int side)
{
    std::vector<double> values;
    for (int number = number_of(frames.at(0)); const std::string &picture : true_pictures(run, frames)) {
        const Video &video = run.source(number);
        const auto area_of = [&](const std::string &samples) {
            std::string area;
            for (int y = 0; y < (side ? side : video.height); y++)
                area += samples.substr(y * video.width, side ? side : video.width);
            return area;
        };
        values.push_back(psnr(area_of(picture), area_of(video.samples(number++))));
    }
    return values;
}

std::map<std::string, std::string> probe(const std::string &codec, const Frames &frames)
{
    std::istringstream lines(
        clips::output_of("ffprobe -v quiet -threads 1 -show_streams '" + file_of(codec, frames) + "'"));
    std::map<std::string, std::string> facts;
    for (std::string line; std::getline(lines, line);)
        facts[line.substr(0, line.find('='))] = line.substr(line.find('=') + 1);
    return facts;
}

Numbers header_values(const std::string &codec, const Frames &frames, const std::string &name)
{
    const std::string trace = clips::output_of("ffmpeg -nostdin -i '" + file_of(codec, frames) +
                                               "' -c copy -bsf:v trace_headers -f null - 2>&1");
    // Before the first packet come the headers again, as extradata.
    std::istringstream lines(trace.substr(trace.find("] Packet: ")));
    Numbers values;
    for (std::string line; std::getline(lines, line);)
        if (line.find(" " + name + " ") != std::string::npos)
            values.push_back(std::stoi(line.substr(line.rfind('=') + 1)));
    return values;
}

Texts notes_in(const Frames &frames, const std::string &field)
{
    Texts values;
    for (const std::string &bytes : each(frames, &Frame::bytes))
        for (size_t at = 0; (at = bytes.find("SIMG index=", at)) != std::string::npos;) {
            at = bytes.find(" " + field + "=", at) + field.size() + 2;
            values.push_back(bytes.substr(at, bytes.find_first_of(" ;", at) - at));
        }
    return values;
}

} // namespace rig
