// Samplings, depths, sizes, cropping and fields.
#include "elements/decoders/feeding.h"

using namespace rig;

namespace {

// For what only some GPUs can do.
std::string any_device(const std::string &codec)
{
    return on_gpu(codec + "dec") ? "device=auto" : "";
}

// The simulator paints a slope, which padding or a wrong stride would break.
void check_slope(const Frame &frame)
{
    const int width = std::stoi(frame.field("width")), height = std::stoi(frame.field("height"));
    const std::string samples = samples_of(frame);
    const uint8_t origin = samples[width] - 3;
    for (int y = 1; y < height; y++)
        for (const int x : {0, width - 1})
            CHECK_EQ(uint8_t(samples[y * width + x]), uint8_t(origin + x + 3 * y));
}

// MPEG-2 and JPEG leave a GPU's inverse DCT some freedom.
void check_true_pixels(const Frames &frames, const std::string &codec, const std::string &file, bool on_cpu)
{
    if (on_cpu || (codec != "mpeg2" && codec != "jpeg"))
        return CHECK_EQ(marks_of(frames), true_pixel_marks(file));
    std::string ours;
    for (const Frame &frame : frames)
        ours += samples_of(frame);
    const std::string theirs = clips::ffmpeg("-i '" + file + "' -fps_mode passthrough -f rawvideo");
    CHECK_EQ(ours.size(), theirs.size());
    for (size_t i = 0; i < ours.size(); i++)
        CHECK(std::abs(uint8_t(ours[i]) - uint8_t(theirs[i])) <= 4);
}

struct Kind {
    const char *codec, *pix_fmt, *planar;
    const char *options = "";
};

constexpr Kind kinds[] = {
    {"h264", "yuv420p10le", "I420_10LE"},
    {"h264", "yuv422p", "Y42B"},
    {"h264", "yuv444p10le", "Y444_10LE"},
    {"h264", "gray", "I420"},
    {"h264", "rgb24", "GBR", "-c:v libx264rgb"},
    {"h265", "yuv420p10le", "I420_10LE"},
    {"h265", "yuv420p12le", "I420_12LE"},
    {"h265", "yuv422p10le", "I422_10LE"},
    {"h265", "yuv444p12le", "Y444_12LE"},
    {"h265", "gray", "GRAY8"},
    {"h265", "gbrp", "GBR"},
    {"vp9", "yuv420p10le", "I420_10LE"},
    {"vp9", "yuv422p12le", "I422_12LE"},
    {"vp9", "yuv444p", "Y444"},
    {"vp9", "gbrp", "GBR"},
    {"av1", "yuv420p10le", "I420_10LE"},
    {"av1", "yuv444p12le", "Y444_12LE"},
    {"av1", "gray", "GRAY8"},
    {"mpeg2", "yuv422p", "Y42B"},
    {"jpeg", "yuvj422p", "Y42B"},
    {"jpeg", "yuvj444p", "Y444"},
};

TEST_EACH(each_sampling_and_depth_is_decoded, std::size(kinds))
{
    const Kind &kind = kinds[round];
    const std::string codec = kind.codec,
                      options = std::string("-pix_fmt ") + kind.pix_fmt + " " + kind.options;
    const clips::Clip clip{.codec = codec, .frames = 3, .options = options, .container = "mkv"};
    Decoding decoder(codec, any_device(codec));
    if (on_gpu(codec + "dec"))
        decoder.set_output_caps(std::string("video/x-raw,format=") + kind.planar);
    const Frames frames = decoder.decode(demuxed(clip));
    CHECK_EQ(times_of(frames), times(0, 3));
    const bool on_cpu = get(decoder.element(), "active-device") == "cpu";
    CHECK_EQ(frames[0].field("format"), kind.planar);
    CHECK_EQ(stat(decoder.element(), "frames-corrupted"), 0);
    if (!on_cpu && stamped(codec + "dec"))
        CHECK(samples_of(frames[0]) != samples_of(frames[1]));
    else
        check_true_pixels(frames, codec, clips::file_of(clip), on_cpu);
}

// A GPU writes such a frame twice: with grain to be shown, and without it as a reference.
TEST(film_grain_is_applied_to_every_frame)
{
    const clips::Clip clip{.codec = "av1", .options = "-aom-params film-grain-test=1", .container = "mkv"};
    CHECK_EQ(marks_of(Decoding("av1").decode(demuxed(clip))), true_marks("av1", clips::file_of(clip)));
}

constexpr std::pair<const char *, const char *> sizes[] = {
    {"h264", "1920x1080"}, {"h264", "854x480"}, {"h265", "1366x768"}, {"vp8", "321x241"},
    {"vp9", "321x241"},    {"av1", "321x241"},  {"mpeg2", "321x241"}, {"jpeg", "321x241"},
};

TEST_EACH(no_padding_shows_with_video_meta_or_without, std::size(sizes))
{
    const auto [codec, size] = sizes[round];
    const clips::Clip clip{.codec = codec, .frames = 1, .size = size, .container = "mkv"};
    const Frames packets = demuxed(clip);
    Decoding with_meta(codec), without_meta(codec);
    with_meta.take_video_meta();
    const Frames frames = with_meta.decode(packets);
    CHECK_EQ(size_of(frames.at(0)), size);

    // As filesink writes it.
    Frame written = without_meta.decode(packets).at(0);
    written.buffer = buffer_with(written.bytes());
    GstVideoInfo info;
    CHECK(gst_video_info_from_caps(&info, written.caps.get()));
    CHECK_EQ(written.bytes().size(), info.size);
    CHECK(samples_of(written) == samples_of(frames[0]));

    if (stamped(codec + std::string("dec")))
        check_slope(written);
    else
        check_true_pixels(frames, codec, clips::file_of(clip), !on_gpu(codec + std::string("dec")));
}

TEST_EACH(all_four_sides_are_cropped, 4)
{
    const std::string codec = round % 2 ? "h265" : "h264";
    const std::string filter = round % 2 ? "-bsf:v hevc_metadata" : "-bsf:v h264_metadata";
    const Frames whole = Decoding(codec).decode(bare({.codec = codec, .frames = 2}));
    Decoding decoder(codec);
    if (round >= 2)
        decoder.take_video_meta();
    const Frames cropped =
        decoder.decode(bare({.codec = codec,
                             .frames = 2,
                             .options = filter + "=crop_left=6:crop_top=10:crop_right=20:crop_bottom=4"}));
    CHECK_EQ(size_of(cropped.at(1)), "150x130");

    const std::string samples = samples_of(whole.at(1));
    std::string inside;
    for (int plane = 0, start = 0; plane < 3; plane++) {
        const int step = plane ? 2 : 1, width = 176 / step;
        for (int y = 10 / step; y < 140 / step; y++)
            inside += samples.substr(start + y * width + 6 / step, 150 / step);
        start += width * 144 / step;
    }
    CHECK(samples_of(cropped[1]) == inside);
}

TEST_EACH(interlaced_frames_tell_their_field_order, 4)
{
    const std::string codec = round / 2 ? "mpeg2" : "h264";
    const bool top_first = round % 2;
    const std::string options = std::string("-flags +ilme+ildct -vf setfield=") + (top_first ? "tff" : "bff");
    const Frames frames = Decoding(codec).decode(demuxed({.codec = codec, .frames = 6, .options = options}));
    CHECK_EQ(times_of(frames), times(0, 6));
    for (const Frame &frame : frames) {
        CHECK_EQ(frame.field("interlace-mode"), "mixed");
        CHECK(frame.has(GST_VIDEO_BUFFER_FLAG_INTERLACED));
        CHECK_EQ(frame.has(GST_VIDEO_BUFFER_FLAG_TFF), top_first);
    }
}

TEST(interlaced_frames_with_an_odd_number_of_chroma_rows_have_the_layout_of_their_caps)
{
    const clips::Clip clip{.codec = "mpeg2", .frames = 3, .size = "176x150", .options = "-flags +ilme+ildct"};
    CHECK_EQ(marks_of(Decoding("mpeg2").decode(demuxed(clip))), true_marks("mpeg2", clips::file_of(clip)));
}

TEST(jpegs_of_several_kinds_give_a_frame_each_and_the_caps_follow)
{
    const auto picture = [](const std::string &format, const std::string &encoder) {
        return Pipeline("videotestsrc num-buffers=1 ! video/x-raw,width=64,height=48,format=" + format +
                        " ! " + encoder + " ! fakesink name=sink")
            .run()
            .at(0)
            .bytes();
    };
    // Progressive, grey, 64x48: one scan of DC coefficients that are all 0.
    using namespace std::string_literals;
    const std::string progressive = "\xff\xd8\xff\xdb\0\x43\0"s + std::string(64, 1) +
                                    "\xff\xc2\0\x0b\x08\0\x30\0\x40\x01\x01\x11\0"s +
                                    "\xff\xc4\0\x14\0\x01"s + std::string(16, 0) +
                                    "\xff\xda\0\x08\x01\x01\0\0\0\0"s + std::string(6, 0) + "\xff\xd9";
    Decoding decoder("jpeg", any_device("jpeg"));
    decoder.set_input_caps("image/jpeg");
    decoder.push(buffer_with(picture("I420", "jpegenc") + picture("Y42B", "jpegenc") + progressive +
                             picture("Y444", "jpegenc") + picture("GRAY8", "jpegenc") +
                             picture("I420", "jpegenc")));
    const Frames frames = decoder.finish();
    const auto chroma_samples = [](const Frame &frame) { return samples_of(frame).size() / (32 * 24) - 4; };
    CHECK_EQ(each(frames, chroma_samples), std::vector<size_t>{2, 4, 0, 8, 0, 2});
    CHECK(samples_of(frames[2]) == std::string(64 * 48, '\x80'));
}

} // namespace
