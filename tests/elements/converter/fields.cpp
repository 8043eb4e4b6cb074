// Interlaced, mixed and telecined input.
#include "elements/converter/converting.h"

#include <algorithm>

using namespace rig;

namespace {

constexpr Size size{160, 128};
constexpr unsigned interlaced = GST_VIDEO_BUFFER_FLAG_INTERLACED, tff = GST_VIDEO_BUFFER_FLAG_TFF,
                   rff = GST_VIDEO_BUFFER_FLAG_RFF;
const std::string at_frame_rate = "interlace-mode=progressive",
                  at_field_rate = at_frame_rate + ",framerate=50/1";

// In NV12, with one luma in each field.
std::string frame_with(int top, int bottom)
{
    std::string bytes;
    for (int y = 0; y < size.height; y++)
        bytes.append(size.width, char(y % 2 ? bottom : top));
    return bytes.append(bytes.size() / 2, char(128));
}

// Each field is brighter by 20 than the one before it in time, so everything moves.
RawClip brightening(int count, bool top_first = true)
{
    RawClip clip{"NV12", size};
    for (int luma = 20; luma < 20 + 40 * count; luma += 40)
        clip.frames.push_back(top_first ? frame_with(luma, luma + 20) : frame_with(luma + 20, luma));
    return clip;
}

// For each frame, the luma that its middle rows have, or -1 if they differ.
std::vector<int> lumas_of(const Frames &frames)
{
    return each(frames, [](const Frame &frame) {
        const size_t width = std::stoul(frame.field("width")), height = std::stoul(frame.field("height"));
        const std::string rows = frame.bytes().substr(width * (height / 2), 2 * width);
        const auto [least, most] = std::ranges::minmax(rows, {}, [](char byte) { return uint8_t(byte); });
        return uint8_t(most) - uint8_t(least) <= 2 ? (uint8_t(least) + 10) / 20 * 20 : -1;
    });
}

std::vector<int> milliseconds_of(const Frames &frames)
{
    return each(frames, [](const Frame &frame) { return int(GST_TIME_AS_MSECONDS(frame.pts())); });
}

} // namespace

TEST_ON_CPU(deinterlacing_agrees_with_bwdif, 4)
{
    const std::string format = round < 2 ? "I420" : "I420_10LE", order = round == 1 ? "bff" : "tff";
    const RawClip clip = RawClip::make(format, {320, 192}, 5, "interlace=lowpass=0:scan=" + order);
    const bool each_field = round % 3 != 0;
    const Frames frames =
        Converter(clip.caps() + ",interlace-mode=interleaved", each_field ? at_field_rate : at_frame_rate)
            .run(clip, round == 1 ? 0 : tff);
    // FFmpeg 5.1 and 7.1 disagree on the top rows of the first and the last field.
    const std::string below_top = "crop=320:184:0:8";
    const RawClip got = RawClip{format, clip.size, bytes_of(frames)}.filtered(below_top, format, {320, 184});
    const RawClip wanted = clip.filtered(
        text("bwdif=mode=", int(each_field), ":parity=", order, ",", below_top), format, got.size);
    CHECK_AT_LEAST(psnr(got.frames, wanted.frames, round < 2 ? 8 : 10), 42);
}

TEST_ON_CPU(a_still_picture_keeps_every_row, 4)
{
    RawClip clip =
        RawClip::make(std::array{"NV12", "YUY2", "P010_10LE", "BGRA"}[round], size, 1, "format=yuv420p10le");
    clip.frames.resize(3, clip.frames[0]);
    const Frames frames =
        Converter(clip.caps() + ",interlace-mode=interleaved", at_frame_rate).run(clip, tff);
    CHECK(frames.at(1).bytes() == clip.frames[0]);
}

TEST_EACH(each_field_becomes_a_frame_in_its_turn, 2)
{
    const RawClip clip = brightening(4, round == 0);
    const std::string caps = clip.caps() +
                             ",interlace-mode=interleaved,field-order=" + (round == 0 ? "top" : "bottom") +
                             "-field-first";
    const Frames frames = Converter(caps, at_field_rate + ",width=80").run(clip);
    CHECK_EQ(lumas_of(frames), std::vector{20, 40, 60, 80, 100, 120, 140, 160});
    CHECK_EQ(milliseconds_of(frames), std::vector{0, 20, 40, 60, 80, 100, 120, 140});
    CHECK_EQ(GST_BUFFER_DURATION(frames.back().buffer.get()), frame_time / 2);
    CHECK_EQ(frames[0].field("field-order"), "");

    const Frames first_fields = Converter(caps, at_frame_rate).run(clip);
    CHECK_EQ(lumas_of(first_fields), std::vector{20, 60, 100, 140});
    CHECK_EQ(first_fields[0].field("framerate"), "25/1");
}

TEST(fields_stay_apart_where_downstream_takes_them)
{
    const RawClip clip = brightening(1);
    const Frame frame =
        Converter(clip.caps() + ",interlace-mode=interleaved", "width=80,height=64").run(clip, tff).at(0);
    CHECK_EQ(frame.field("interlace-mode"), "interleaved");
    CHECK(frame.has(tff));
    for (size_t y = 0; y < 64; y++)
        CHECK_EQ(frame.bytes()[80 * y + 16], y % 2 ? 40 : 20);
}

// A GPU leaves such a crop to the CPU.
TEST_EACH(a_turn_or_a_crop_that_would_mix_the_fields_deinterlaces, on_gpu("convert") ? 1 : 2)
{
    const RawClip clip = brightening(3);
    const std::string caps = clip.caps() + ",interlace-mode=interleaved",
                      change = round ? "crop-top=2 crop-bottom=2" : "video-direction=90r";
    const Frames frames = Converter(caps, "", change).run(clip, tff);
    CHECK_EQ(frames.at(0).field("interlace-mode"), "progressive");
    CHECK_EQ(lumas_of(frames), std::vector{20, 60, 100});
    CHECK_SAYS(error_of(caps, "interlace-mode=interleaved", change), "needs progressive output");
}

TEST(progressive_frames_among_interlaced_ones_keep_their_rows)
{
    const RawClip clip = brightening(4);
    Converter converter(clip.caps() + ",interlace-mode=mixed", at_frame_rate);
    for (size_t i = 0; i < 4; i++)
        converter.push(clip.buffer(i, i == 2 ? 0 : interlaced | tff));
    const Frames frames = converter.finish();
    CHECK_EQ(lumas_of(frames), std::vector{20, 60, -1, 140});
    CHECK(frames[2].bytes() == clip.frames[2]);
    CHECK(std::ranges::none_of(frames,
                               [](const Frame &frame) { return frame.has(interlaced) || frame.has(tff); }));
}

TEST(telecined_film_gives_its_frames_or_an_even_rate_of_fields)
{
    const RawClip film{
        "NV12", size, {frame_with(20, 20), frame_with(40, 40), frame_with(60, 60), frame_with(80, 80)}};
    const auto converted = [&](const std::string &output) {
        Converter converter(film.caps() + ",interlace-mode=mixed", output);
        GstClockTime time = 0;
        for (size_t i = 0; i < 4; i++) {
            BufferPtr buffer = film.buffer(i, std::array{tff | rff, 0U, rff, tff}[i]);
            GST_BUFFER_PTS(buffer.get()) = time;
            time += GST_BUFFER_DURATION(buffer.get()) = frame_time * (3 - i % 2) / 2;
            converter.push(std::move(buffer));
        }
        return converter.finish();
    };
    const Frames frames = converted(at_frame_rate), fields = converted(at_field_rate);
    CHECK(bytes_of(frames) == film.frames);
    CHECK_EQ(milliseconds_of(frames), std::vector{0, 60, 100, 160});
    CHECK(!frames[0].has(rff));
    CHECK_EQ(lumas_of(fields), std::vector{20, 20, 20, 40, 40, 60, 60, 60, 80, 80});
    CHECK_EQ(milliseconds_of(fields), std::vector{0, 20, 40, 60, 80, 100, 120, 140, 160, 180});
}

TEST(a_buffer_with_one_field_gives_one_frame)
{
    const RawClip clip{"NV12", size, {frame_with(200, 40)}};
    Converter converter(clip.caps() + ",interlace-mode=mixed", at_field_rate);
    CHECK_EQ(lumas_of(converter.run(clip, GST_VIDEO_BUFFER_FLAG_ONEFIELD)), std::vector{40});
}

TEST(backwards_the_second_field_comes_first)
{
    const RawClip clip = brightening(3);
    Converter converter(clip.caps() + ",interlace-mode=interleaved", at_field_rate);
    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    segment.rate = -1;
    segment.stop = 3 * frame_time;
    converter.send(gst_event_new_segment(&segment));
    for (const size_t index : {2, 1, 0})
        converter.push(clip.buffer(index, tff));
    const Frames frames = converter.finish();
    CHECK_EQ(lumas_of(frames), std::vector{120, 100, 80, 60, 40, 20});
    CHECK_EQ(milliseconds_of(frames), std::vector{100, 80, 60, 40, 20, 0});
}

TEST(one_frame_waits_and_is_reported_as_latency_and_a_flush_drops_it)
{
    const RawClip clip = brightening(4);
    Converter converter(clip.caps() + ",interlace-mode=interleaved", at_frame_rate);
    converter.push(clip.buffer(0, tff));
    converter.push(clip.buffer(1, tff));
    CHECK_EQ(converter.frames().size(), 1);
    CHECK_EQ(gst_harness_query_latency(converter.gst()), frame_time);
    converter.flush();
    converter.push(clip.buffer(2, tff));
    converter.send(gst_event_new_gap(3 * frame_time, frame_time));
    CHECK_EQ(lumas_of(converter.frames()), std::vector{100});
    converter.push(clip.buffer(3, tff));
    converter.set_input_caps("video/x-raw," + clip.caps());
    CHECK_EQ(lumas_of(converter.frames()), std::vector{100, 140});
    CHECK_EQ(gst_harness_query_latency(converter.gst()), 0);
}

TEST(an_event_stays_behind_the_frame_that_waits)
{
    const RawClip clip = brightening(3);
    Converter converter(clip.caps() + ",interlace-mode=interleaved", at_frame_rate);
    std::vector<unsigned> events_before;
    converter.on_frame = [&](const Frame &) {
        events_before.push_back(gst_harness_events_received(converter.gst()));
        return true;
    };
    for (size_t i = 0; i < 3; i++) {
        if (i == 2)
            converter.send(gst_video_event_new_downstream_force_key_unit(0, 0, 0, TRUE, 1));
        converter.push(clip.buffer(i, tff));
    }
    converter.finish();
    CHECK_EQ(events_before, std::vector{3U, 3U, 4U});
}
