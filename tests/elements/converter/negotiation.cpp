// What the converter makes for which caps, and what it refuses.
#include "elements/converter/converting.h"
#include "elements/rig/pipeline.h"
#include "support/clips.h"

using namespace rig;

namespace {

const RawClip small{"NV12", {64, 48}, {std::string(64 * 48 * 3 / 2, 'x')}};

} // namespace

TEST(sizes_and_pixel_shapes_are_those_of_videoconvertscale)
{
    for (const char *input : {"width=320,height=180", "width=180,height=144,pixel-aspect-ratio=64/45"})
        for (const char *output :
             {"width=160,pixel-aspect-ratio=1/1", "height=72,pixel-aspect-ratio=1/1", "width=100,height=100",
              "pixel-aspect-ratio=1/1", "width=96,height=96,pixel-aspect-ratio=1/1"}) {
            const auto shape = [&](const std::string &element) {
                return shape_of(
                    Pipeline(text("videotestsrc num-buffers=1 pattern=black ! video/x-raw,format=NV12,",
                                  input, " ! ", element, " ! video/x-raw,", output, " ! fakesink name=sink"))
                        .run()
                        .at(0));
            };
            CHECK_EQ(shape("statefulconvert"), shape("videoconvertscale"));
        }
}

// videoconvertscale would keep the other side, and stretch the pixels.
TEST(one_side_decides_the_other)
{
    for (const char *output : {"width=32", "height=24"})
        CHECK_EQ(shape_of(Converter(small.caps(), output).run(small).at(0)), "32x24 1/1");
}

TEST(an_encoder_gets_even_sizes_and_square_pixels)
{
    Pipeline pipeline("videotestsrc num-buffers=2 pattern=black ! "
                      "video/x-raw,format=I420,width=640,height=360 ! statefulconvert"
                      " ! video/x-raw(ANY),height=240 ! " +
                      described("h264enc") + " ! fakesink name=sink");
    CHECK_EQ(std::stoi(pipeline.run().at(1).field("width")) / 4, 426 / 4);
    CHECK_EQ(pipeline.frames()[1].field("pixel-aspect-ratio"), "1/1");
}

TEST(an_odd_size_becomes_even_for_an_encoder)
{
    Pipeline pipeline(
        "videotestsrc num-buffers=1 ! video/x-raw,format=NV12,width=321,height=241 ! statefulconvert ! " +
        described("h264enc") + " ! fakesink name=sink");
    CHECK_EQ(shape_of(pipeline.run().at(0)), "320x240 1/1");
}

TEST(an_encoder_that_codes_no_fields_gets_progressive_frames)
{
    Pipeline pipeline(
        "videotestsrc num-buffers=2 ! video/x-raw,format=NV12,width=320,height=240,interlace-mode=interleaved"
        " ! statefulconvert ! " +
        described("h265enc") + " ! fakesink name=sink");
    CHECK_EQ(pipeline.run().at(1).field("interlace-mode"), "progressive");
}

TEST(with_nothing_to_do_buffers_pass_untouched)
{
    Converter converter(small.caps(), "format={I420,NV12},width=[16,100]");
    BufferPtr buffer = small.buffer(0);
    const GstBuffer *sent = buffer.get();
    converter.push(std::move(buffer));
    CHECK(converter.finish().at(0).buffer.get() == sent);
    CHECK_EQ(stat(converter.element(), "copies"), 0);
    CHECK_EQ(stat(converter.element(), "frames-out"), 1);
    CHECK(converter.messages("stateful-device").empty());
}

TEST(a_decoder_leaves_the_scaling_to_the_converter)
{
    Pipeline pipeline(source_of(clips::file_of({"h264"})) + " ! " + described("h264dec") +
                      " ! statefulconvert name=convert ! video/x-raw,width=88 ! fakesink name=sink");
    CHECK_EQ(shape_of(pipeline.run().at(11)), "88x72 1/1");
    CHECK_EQ(pipeline.messages("stateful-device").size(), 2);
    CHECK_EQ(get(pipeline.element("convert"), "active-device") != "cpu", on_gpu("convert"));
    CHECK_EQ(stat(pipeline.element("convert"), "frames-in"), 12);
}

TEST(upstream_is_told_the_frame_rate)
{
    Pipeline pipeline("videotestsrc num-buffers=10 ! "
                      "video/x-raw,format=NV12,width=64,height=48,framerate=50/1 ! videorate drop-only=true"
                      " ! statefulconvert ! video/x-raw,width=32,framerate=25/1 ! fakesink name=sink");
    CHECK_EQ(pipeline.run().back().field("framerate"), "25/1");
}

TEST(properties_and_caps_change_from_one_frame_to_the_next)
{
    Converter converter(small.caps(), "");
    size_t index = 0;
    const auto next_shape = [&] {
        CHECK_EQ(converter.push(small.buffer(index++)), GST_FLOW_OK);
        return converter.take_frames().at(0).field("width");
    };
    CHECK_EQ(next_shape(), "64");
    set(converter.element(), "crop-left", "16");
    CHECK_EQ(next_shape(), "48");
    converter.set_output_caps("video/x-raw,width=32");
    CHECK_EQ(next_shape(), "32");
    set(converter.element(), "crop-left", "0");
    converter.set_output_caps("video/x-raw");
    CHECK_EQ(next_shape(), "64");
    converter.set_input_caps("video/x-raw,format=NV12,width=48,height=64,framerate=25/1");
    CHECK_EQ(next_shape(), "48");
    CHECK_EQ(converter.messages("stateful-device").size(), 1);
}

TEST(a_stream_with_no_frame_still_has_caps)
{
    Converter converter(small.caps(), "width=32");
    CHECK(converter.finish().empty());
    CHECK(gst_pad_has_current_caps(converter.gst()->sinkpad));
}

TEST(it_starts_again_after_ready)
{
    Pipeline pipeline("videotestsrc num-buffers=3 ! video/x-raw,format=NV12,width=64,height=48 ! "
                      "statefulconvert name=convert"
                      " ! video/x-raw,width=32 ! fakesink name=sink");
    for (int i = 0; i < 3; i++)
        CHECK(pipeline.enter(GST_STATE_PAUSED) && pipeline.enter(i == 1 ? GST_STATE_NULL : GST_STATE_READY));
    pipeline.forget_messages();
    pipeline.run();
    CHECK_EQ(stat(pipeline.element("convert"), "frames-out"), 3);
}

TEST(what_cannot_be_done_is_named)
{
    const std::string caps = small.caps();
    CHECK_SAYS(error_of(caps, "", "crop-left=40 crop-right=24"),
               "crop-left=40 and crop-right=24 leave nothing of a picture of 64x48");
    CHECK_SAYS(error_of(caps, "", "crop-top=2147483647 crop-bottom=2147483647"), "crop-top=2147483647");
    CHECK_SAYS(error_of(caps, "width=20000"), "20000x15000, and the limit is 16384x16384");
    CHECK_SAYS(error_of("format=NV12,width=20000,height=16", "width=200"), "The input would be 20000x16");
    CHECK_SAYS(error_of(caps, "colorimetry=bt2100-pq"), "No device converts SDR to HDR10");
    CHECK_SAYS(error_of(caps + ",colorimetry=bt2100-hlg", "colorimetry=bt2100-pq"),
               "No device converts HLG to HDR10");
    CHECK_SAYS(error_of(caps, "framerate=30/1"), "add videorate");
    CHECK_SAYS(error_of(caps, "", "video-direction=custom"), "video-direction=custom");
    CHECK_SAYS(error_of(caps, "width=32"), "does not fit a buffer of 64 bytes");
}

TEST(a_frame_rate_that_upstream_cannot_make_is_named)
{
    Pipeline pipeline("videotestsrc num-buffers=2 ! video/x-raw,format=NV12,framerate=25/1 ! statefulconvert"
                      " ! video/x-raw,framerate=30/1 ! fakesink name=sink");
    CHECK_SAYS(pipeline.run_to_error(), "add videorate");
}

TEST(a_crop_meta_outside_its_picture_is_named)
{
    Converter converter(small.caps(), "");
    BufferPtr buffer = small.buffer(0);
    GstVideoCropMeta *crop = gst_buffer_add_video_crop_meta(buffer.get());
    std::tie(crop->x, crop->width, crop->height) = std::tuple(40, 32, 48);
    CHECK_EQ(converter.push(std::move(buffer)), GST_FLOW_ERROR);
    CHECK_SAYS(converter.errors().at(0), "32x48 at 40,0 does not fit its frame of 64x48");
}
