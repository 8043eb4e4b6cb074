// What the encoders take and give: stream formats, pixel formats, layouts and sizes.
#include "elements/rig/pipeline.h"
#include "judge.h"
#include "support/clips.h"

#include <algorithm>

using namespace rig;

namespace {

const std::pair<std::string, std::string> stream_formats[] = {
    {"h264", "byte-stream"}, {"h264", "avc"},  {"h264", "avc3"},
    {"h265", "byte-stream"}, {"h265", "hvc1"}, {"h265", "hev1"},
};

// The types of the NAL units of a frame in which each has its length before it.
Numbers nal_types(const std::string &codec, const std::string &bytes)
{
    Numbers types;
    for (size_t at = 0; at != bytes.size(); at += 4 + GUINT32_SWAP_LE_BE(clips::word_at(bytes.data(), at)))
        types.push_back(codec == "h264" ? bytes.at(at + 4) & 31 : bytes.at(at + 4) >> 1 & 63);
    return types;
}

// That of the system's memory, which comes last.
StructurePtr taken_by(GstHarness *harness)
{
    const CapsPtr caps(gst_pad_peer_query_caps(harness->srcpad, nullptr));
    CHECK(!gst_caps_is_empty(caps.get()));
    return StructurePtr(
        gst_structure_copy(gst_caps_get_structure(caps.get(), gst_caps_get_size(caps.get()) - 1)));
}

int widest(GstHarness *harness)
{
    return gst_value_get_int_range_max(gst_structure_get_value(taken_by(harness).get(), "width"));
}

} // namespace

TEST_EACH(the_stream_format_is_the_one_that_downstream_asks_for, std::size(stream_formats))
{
    const auto &[codec, format] = stream_formats[round];
    Encoding run(codec, "b-frames=2 gop-size=5", {}, "stream-format=" + format);
    run.feed(10);
    const Frames frames = finish_and_check(run);
    const Frame &second_keyframe = frames.at(5);
    CHECK_EQ(second_keyframe.field("stream-format"), format);
    CHECK_EQ(second_keyframe.field("codec_data").empty(), format == "byte-stream");
    if (format == "byte-stream")
        return CHECK(second_keyframe.bytes().starts_with(std::string("\0\0\0\1", 4)));
    const int sps = codec == "h264" ? 7 : 33;
    CHECK_EQ(std::ranges::count(nal_types(codec, second_keyframe.bytes()), sps),
             format == "avc3" || format == "hev1");
}

TEST_EACH(downstream_can_ask_for_another_stream_format_and_profile_while_playing, 2)
{
    Encoding run("h264", "low-latency=true");
    run.feed(4);
    run.drain();
    run.ask_for(round == 0 ? "stream-format=avc" : "profile=main");
    run.feed(4);
    const Frames frames = run.finish();
    CHECK_EQ(frames.back().field(round == 0 ? "stream-format" : "profile"), round == 0 ? "avc" : "main");
    CHECK_EQ(keyframes_of(frames), Numbers{0, 4});
    check_pictures(run, part(frames, 4), 4, 8);
}

TEST_EACH(each_usual_pixel_format_gives_its_pictures, all_encoders.size())
{
    const std::string &codec = all_encoders[round];
    const std::string colour = codec == "jpeg" ? "colorimetry=1:4:0:0" : "";
    Encoding run(codec);
    for (const std::string format : {"NV12", "I420", "P010_10LE", "YUY2", "BGRA"}) {
        const int first = run.fed();
        run.use({.format = format, .fields = colour});
        run.feed(2);
        const Frames frames = part(run.drain(), first);
        check_pictures(run, frames, first, first + 2);
        // A stream that loses depth says so.
        if (format == "P010_10LE" && frames[0].field("bit-depth-luma") != "10")
            CHECK_SAYS(run.warnings().at(0), "P010_10LE is coded as 4:2:0 8-bit");
    }
}

TEST_EACH(a_source_that_can_give_any_format_gives_one_that_plays_everywhere, all_encoders.size())
{
    const std::string &codec = all_encoders[round];
    Pipeline pipeline("videotestsrc num-buffers=1 ! " + described(codec + "enc") + " ! fakesink name=sink");
    CHECK_EQ(pipeline.run().size(), 1);
    const ObjectPtr<GstPad> pad(gst_element_get_static_pad(pipeline.element("enc"), "sink"));
    const std::string format = Frame{nullptr, CapsPtr(gst_pad_get_current_caps(pad.get()))}.field("format");
    CHECK_SAYS("NV12 I420", format);
    CHECK_EQ(pipeline.warnings(), Texts{});
}

TEST_EACH(strides_and_a_crop_that_moves_are_honoured, all_encoders.size())
{
    const Video visible;
    GstVideoInfo layout = Video{256, 192}.info();
    GstVideoAlignment padding{.padding_top = 2, .padding_bottom = 6, .padding_left = 4, .padding_right = 22};
    CHECK(gst_video_info_align(&layout, &padding));

    Encoding run(all_encoders[round]);
    for (int number = 0; number < 3; number++) {
        const int x = 18 * number, y = 10 * number;
        BufferPtr buffer = visible.picture(number, layout, x, y);
        gst_buffer_add_video_meta_full(buffer.get(), GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_FORMAT_NV12,
                                       layout.width, layout.height, 2, layout.offset, layout.stride);
        GstVideoCropMeta *crop = gst_buffer_add_video_crop_meta(buffer.get());
        std::tie(crop->x, crop->y, crop->width, crop->height) =
            std::tuple(x, y, visible.width, visible.height);
        run.feed(run.next(std::move(buffer)));
    }
    // A decoder would hand the meta on, and the picture would be cropped twice.
    for (const Frame &frame : finish_and_check(run))
        CHECK(!gst_buffer_get_video_crop_meta(frame.buffer.get()));
}

TEST(a_buffer_that_is_too_small_is_an_error_after_the_frames_before_it)
{
    Encoding run("h264", "b-frames=2");
    run.feed(5);
    CHECK_EQ(run.push(buffer_with("short", 5 * period)), GST_FLOW_ERROR);
    CHECK_SAYS(run.await_end(), "does not fit a buffer of 5 bytes");
    check_pictures(run, run.frames(), 0, 5);
}

TEST_EACH(each_section_of_a_stream_that_changes_size_decodes_alone, all_encoders.size())
{
    const std::string &codec = all_encoders[round];
    const Video sizes[] = {{1920, 1080}, {960, 540}, {854, 480}, {1920, 1080}};
    Encoding run(codec, if_video(codec, "target-usage=7 rate-control=cqp"), sizes[0]);
    for (const Video &video : sizes) {
        run.use(video);
        run.feed(2);
    }
    const Frames frames = run.finish();
    check_decoding_times(frames);
    for (int first = 0; first < run.fed(); first += 2)
        check_pictures(run, part(frames, first, first + 2), first, first + 2);
}

TEST_EACH(tiny_odd_and_narrow_sizes_are_coded_or_refused_at_once, all_encoders.size())
{
    const std::string &codec = all_encoders[round];
    for (const Video &video : {Video{2, 2}, Video{16, 16}, Video{17, 17}, Video{16, 1088}, Video{321, 241}}) {
        Encoding run(codec, "", video);
        const bool possible =
            video.width % 2 == 0 ? codec != "h265" || video.width >= 16 : !codec.starts_with('h');
        CHECK(run.on_gpu() || run.errors().empty() == possible);
        if (run.errors().empty()) {
            run.feed(2);
            finish_and_check(run);
        } else {
            CHECK_SAYS(run.error(), std::to_string(video.width) + "x" + std::to_string(video.height));
        }
    }
}

TEST_EACH(the_caps_query_has_the_limit_of_the_device_and_past_it_is_a_refusal, all_encoders.size())
{
    Encoding run(all_encoders[round]);
    const int limit = widest(run.gst());
    CHECK(limit >= 4096 && limit <= 16384);
    run.feed(2);
    run.use({limit + 16, 144});
    CHECK_SAYS(run.await_end(), std::to_string(limit + 16) + "x144");
    CHECK_EQ(run.frames().size(), 2);
}

TEST(the_caps_query_hands_on_the_size_that_downstream_wants)
{
    Harness harness("h264enc");
    harness.set_output_caps("video/x-h264,width=[16,640]");
    CHECK_EQ(widest(harness.gst()), 640);
}

TEST(downstream_may_name_the_coded_frame_rate_and_a_matrix_that_the_source_has_not)
{
    Pipeline pipeline(
        "videotestsrc num-buffers=2 ! video/x-raw,format=BGRA,colorimetry=sRGB,framerate=25/1 ! " +
        described("h264enc") +
        " coded-framerate=50/1 ! video/x-h264,framerate=50/1,colorimetry=bt709 ! fakesink name=sink");
    CHECK_EQ(probe("h264", pipeline.run())["color_space"], "bt709");
}

TEST(caps_that_cannot_be_met_are_named)
{
    CHECK_SAYS(Encoding("h264", "", {}, "alignment=nal").error(), "Put a parser after the encoder");
    CHECK_SAYS(Encoding("h264", "", {}, "profile=extended").error(), "The profile extended cannot be made");
    CHECK_SAYS(Encoding("h265", "", {}, "tier=high,level=(string)3").error(), "tier=(string)high");
}

TEST_EACH(a_frame_that_is_larger_than_the_capture_buffer_comes_whole, encoded_codecs.size())
{
    const std::string &codec = encoded_codecs[round];
    g_setenv("SIMGPU_H264_LOSSLESS", "1", TRUE);
    const Video noise{.grain = 126};
    Encoding run(codec, codec == "jpeg" ? "quality=100" : "rate-control=cqp qp-i=4", noise);
    run.feed(4);
    // Of the simulator's codecs one can code true pixels, which fill the buffer.
    if (run.stamped() && codec != "h264")
        return void(finish_and_check(run));
    const Frames frames = run.finish();
    CHECK_EQ(frames.size(), 4);
    CHECK(std::ranges::min(luma_psnr(run, frames)) > 40);
    // The buffer starts at half a raw frame, and the headers.
    CHECK(frames[0].bytes().size() > noise.info().size / 2 + 4096);
}

TEST_EACH(an_empty_stream_ends_cleanly, all_encoders.size())
{
    CHECK_EQ(Encoding(all_encoders[round]).finish().size(), 0);
    CHECK_EQ(Harness(all_encoders[round] + "enc").finish().size(), 0);
}
