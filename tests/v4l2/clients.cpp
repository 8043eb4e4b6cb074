// The V4L2 clients of FFmpeg, GStreamer and v4l-utils, unchanged. The program runs under v4l2-run.
#include "core/error.h"
#include "elements/rig/engine.h"
#include "elements/rig/marks.h"
#include "elements/rig/pipeline.h"
#include "support/clips.h"
#include "support/context.h"
#include "support/driver.h"

#include <cstring>
#include <libavcodec/version.h>

using namespace rig;

namespace {

constexpr int frame_count = 24;
// With padding below the picture, in every codec that has any.
const std::string large = "320x180", small = "176x144";

// FFmpeg ends a drain if no CAPTURE buffer is queued, and since version 7 its other threads may hold many.
// With more buffers than frames, one always is.
std::string ffmpeg_codec(const std::string &codec)
{
    static_assert(frame_count < 32);
    return " -c:v " + (codec == "h265" ? "hevc" : codec) + "_v4l2m2m -num_capture_buffers 32";
}

std::vector<std::string> decoded_by_ffmpeg()
{
    std::vector<std::string> codecs = {"h264", "h265", "vp8", "vp9", "mpeg2"};
    if (on_gpu("h264dec"))
        std::erase_if(codecs, [](const std::string &codec) { return !on_gpu(codec + "dec"); });
    return codecs;
}

// FFmpeg waits at a source change until all frames are released, and its output keeps the last: hence the
// copy.
Marks through_ffmpeg(const std::string &codec, const std::string &file, const std::string &options = "")
{
    return ffmpeg_marks(options + ffmpeg_codec(codec) + " -i '" + file + "' -vf copy -bsf:v setts=ts=N",
                        stamped(codec + "dec"));
}

// One clip after another of a different size.
struct Change {
    explicit Change(const std::string &codec)
    {
        constexpr size_t ivf_header = 32;
        std::string content;
        for (const std::string &size : {large, small, large}) {
            const std::string part = clips::file_of({codec, frame_count, size});
            const bool has_header = content.starts_with("DKIF");
            content += clips::content_of(part).substr(has_header ? ivf_header : 0);
            std::ranges::copy(true_marks(codec, part), std::back_inserter(marks));
            file = part.substr(part.rfind('.'));
        }
        file = clips::scratch_file("change" + file, content);
        CHECK_EQ(marks.size(), 3 * frame_count);
    }

    std::string file;
    Marks marks;
};

std::string raw_clip()
{
    return clips::scratch_file("raw.yuv", clips::ffmpeg(text("-f lavfi -i testsrc2=s=", large, " -frames:v ",
                                                             frame_count, " -pix_fmt yuv420p -f rawvideo")));
}

std::string raw_input(const std::string &raw)
{
    return "-f rawvideo -pix_fmt yuv420p -s " + large + " -i '" + raw + "'";
}

// The stream decodes whole and, where its pixels are true, shows the raw clip.
void check_stream(const std::string &codec, const std::string &file, const std::string &raw)
{
    CHECK_EQ(true_marks(codec, file).size(), frame_count);
    if (stamped(codec + "enc"))
        return;
    const std::string report =
        clips::ffmpeg("-xerror -r 25 -i '" + file + "' " + raw_input(raw) + " -lavfi psnr=f=- -f null");
    int frames = 0;
    for (size_t at = 0; (at = report.find("psnr_avg:", at)) != std::string::npos; frames++)
        CHECK(std::stod(report.substr(at += std::strlen("psnr_avg:"))) > 30);
    CHECK_EQ(frames, frame_count);
}

// v4l2-ctl puts a mark and a big-endian size before each packet.
std::string without_headers(const std::string &packets)
{
    constexpr size_t header = 8;
    std::string stream;
    for (size_t at = 0, size = 0; at < packets.size(); at += header + size) {
        size = GST_READ_UINT32_BE(&packets[at + header / 2]);
        stream += packets.substr(at + header, size);
    }
    return stream;
}

std::string decoding_of(const std::string &file)
{
    return source_of(file) + " ! h264parse ! v4l2h264dec ! video/x-raw ! fakesink name=sink";
}

// The element has a few buffers, and waits for them to come back.
struct Decoding : Pipeline {
    explicit Decoding(const std::string &file) : Pipeline(decoding_of(file))
    {
        on_frame = [this](const Frame &frame) {
            marks.push_back(mark_of(frame));
            return false;
        };
    }

    Marks marks;
};

} // namespace

TEST_WHERE(LIBAVCODEC_VERSION_MAJOR < 61, ffmpegs_decoders_give_the_true_frames_through_changes_of_resolution,
           1,
           "ffmpeg 7 releases frames in another thread, which then uses a buffer that the change has freed.")
{
    for (const std::string &codec : decoded_by_ffmpeg()) {
        check::context() = codec;
        const Change change(codec);
        CHECK_EQ(through_ffmpeg(codec, change.file), change.marks);
    }
}

TEST(ffmpegs_decoders_give_the_true_frames_after_a_seek)
{
    for (const std::string &codec : decoded_by_ffmpeg()) {
        check::context() = codec;
        const std::string file = clips::file_of({codec, frame_count, large, "", "mkv"});
        const Marks all = true_marks(codec, file);
        CHECK_EQ(through_ffmpeg(codec, file, "-ss 0.6"), Marks(all.begin() + 15, all.end()));
    }
}

TEST_EACH(ffmpegs_encoders_give_streams_that_decode_whole, 2)
{
    const std::string codec = round == 0 ? "h264" : "h265", raw = raw_clip();
    const std::string stream =
        clips::ffmpeg(raw_input(raw) + " -b:v 2M" + ffmpeg_codec(codec) + " -f rawvideo");
    check_stream(codec, clips::scratch_file("coded." + codec, stream), raw);
}

TEST(gstreamers_decoder_gives_the_true_frames_through_changes_of_resolution)
{
    const Change change("h264");
    Decoding pipeline(change.file);
    pipeline.run();
    CHECK_EQ(pipeline.marks, change.marks);
}

TEST(gstreamers_decoder_gives_the_true_frames_after_a_seek)
{
    const std::string file = clips::file_of({"h264", frame_count, large, "", "mp4"});
    const Marks all = true_marks("h264", file);
    Decoding pipeline(file);
    pipeline.run();
    CHECK_EQ(std::exchange(pipeline.marks, {}), all);
    pipeline.forget_messages();
    CHECK(gst_element_seek_simple(pipeline.gst(), GST_FORMAT_TIME,
                                  GstSeekFlags(GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE),
                                  600 * GST_MSECOND));
    pipeline.run();
    CHECK_EQ(pipeline.marks, Marks(all.begin() + 15, all.end()));
}

TEST_EACH(gstreamers_encoder_gives_a_stream_that_decodes_whole, 2)
{
    const bool reorders = round == 1;
    const std::string raw = raw_clip(), file = clips::scratch_path("coded.h264");
    Pipeline("filesrc location=\"" + raw +
             "\" ! rawvideoparse width=320 height=180 colorimetry=bt601 ! v4l2h264enc " +
             (reorders ? "extra-controls=c,video_b_frames=2 ! video/x-h264,profile=high" : "") +
             " ! filesink location=\"" + file + '"')
        .run();
    check_stream("h264", file, raw);
    const std::string types =
        clips::output_of("ffprobe -v error -show_entries stream=has_b_frames -of csv=p=0 '" + file + "'");
    CHECK_EQ(std::stoi(types) > 0, reorders);
}

// A packet to a buffer: with all of a file queued at once, its STOP would come before CAPTURE streams.
TEST(v4l2_ctl_streams_a_file_through_each_node)
{
    const auto run = [](const std::string &arguments) {
        clips::output_of("v4l2-ctl --stream-mmap --stream-out-mmap " + arguments + " 2>&1");
    };
    const std::string raw = raw_clip(), packets = clips::scratch_path("packets");
    run("-d /dev/video201 --set-fmt-video-out width=320,height=180,pixelformat=YU12 --stream-from '" + raw +
        "' --stream-to-hdr '" + packets + "'");
    const std::string coded = clips::scratch_file("coded.h264", without_headers(clips::content_of(packets)));
    check_stream("h264", coded, raw);

    const std::string decoded = clips::scratch_path("decoded.yuv");
    run("-d /dev/video200 --set-fmt-video pixelformat=YU12 --stream-from-hdr '" + packets +
        "' --stream-to '" + decoded + "'");
    CHECK_EQ(ffmpeg_marks(raw_input(decoded), stamped("h264dec")), true_marks("h264", coded));
}
