// What a stream says of itself, and the side data that it carries.
#include "judge.h"
#include "support/clips.h"

#include <cmath>

using namespace rig;

namespace {

struct Source {
    std::string format, colorimetry;
};

const Source sources[] = {
    {"BGRA", "sRGB"}, {"NV12", "bt601"}, {"NV12", "bt709"}, {"NV12", "1:4:16:4"}, {"NV12", "1:3:5:1"},
};
constexpr double red = 200, green = 60, blue = 40;

// Y, U and V of the colour, by the matrix and the range.
std::array<double, 3> coded_colour(bool bt709, bool full)
{
    const double kr = bt709 ? 0.2126 : 0.299, kb = bt709 ? 0.0722 : 0.114;
    const double y = kr * red + (1 - kr - kb) * green + kb * blue, chroma = full ? 0.5 : 112.0 / 255;
    return {full ? y : 16 + y * 219 / 255, 128 + chroma * (blue - y) / (1 - kb),
            128 + chroma * (red - y) / (1 - kr)};
}

BufferPtr flat_picture(const Video &video)
{
    const GstVideoColorimetry labels = video.info().colorimetry;
    const auto [y, u, v] = coded_colour(labels.matrix == GST_VIDEO_COLOR_MATRIX_BT709,
                                        labels.range == GST_VIDEO_COLOR_RANGE_0_255);
    const bool rgb = video.format == "BGRA";
    std::string bytes(rgb ? 0 : video.luma_size(), char(std::lround(y)));
    while (bytes.size() < video.info().size)
        for (const double sample : rgb ? std::vector{blue, green, red, 255.0} : std::vector{u, v})
            bytes += char(std::lround(sample));
    return buffer_with(bytes);
}

void check_colour(const Encoding &run, const Frames &frames)
{
    auto labels = probe(run.codec, frames);
    // VP8 has no label, and is always BT.601.
    if (run.codec == "vp8")
        labels["color_space"] = "smpte170m";
    const bool bt709 = labels["color_space"] == "bt709", full = labels["color_range"] == "pc";
    CHECK(bt709 || labels["color_space"] == "smpte170m" || labels["color_space"] == "bt470bg");
    GstVideoColorimetry in_caps;
    CHECK(gst_video_colorimetry_from_string(&in_caps, frames[0].field("colorimetry").c_str()));
    CHECK_EQ(in_caps.matrix, bt709 ? GST_VIDEO_COLOR_MATRIX_BT709 : GST_VIDEO_COLOR_MATRIX_BT601);
    CHECK_EQ(in_caps.range == GST_VIDEO_COLOR_RANGE_0_255, full);

    if (run.stamped()) {
        const int luma = std::stoi(notes_in(frames, "head").at(0).substr(0, 2), nullptr, 16);
        return CHECK(std::abs(luma - coded_colour(bt709, full)[0]) < 2);
    }
    const std::string rgb =
        clips::ffmpeg("-i '" + file_of(run.codec, frames) + "' -pix_fmt rgb24 -f rawvideo");
    // A conversion between two matrices rounds by up to 5. The wrong matrix or range is 9 or more away.
    for (int i = 0; const double expected : {red, green, blue})
        CHECK(std::abs(uint8_t(rgb.at(i++)) - expected) <= 6);
}

const std::string mastering = "34000:16000:13250:34500:7500:3000:15635:16450:10000000:50";

Video hdr_video(const std::string &light_level)
{
    return {.format = "P010_10LE",
            .fields = "colorimetry=bt2100-pq,mastering-display-info=(string)" + mastering +
                      ",content-light-level=(string)" + light_level};
}

std::string captions_on(const Frame &frame)
{
    const GstVideoCaptionMeta *meta = gst_buffer_get_video_caption_meta(frame.buffer.get());
    return meta ? std::string(meta->data, meta->data + meta->size) : "";
}

} // namespace

TEST_EACH(a_decoder_that_goes_by_the_labels_gets_the_colours_back, all_encoders.size())
{
    Encoding run(all_encoders[round]);
    for (const auto &[format, colorimetry] : sources) {
        const Video video{.format = format, .fields = "colorimetry=(string)" + colorimetry};
        run.use(video);
        run.feed(run.next(flat_picture(video)));
        check_colour(run, {run.drain().back()});
    }
}

TEST_EACH(rgb_is_converted_with_the_matrix_that_downstream_names, video_codecs.size())
{
    const Video video{.format = "BGRA"};
    Encoding run(video_codecs[round], "", video, "colorimetry=bt709");
    run.feed(run.next(flat_picture(video)));
    CHECK_EQ(run.finish().at(0).field("colorimetry"), "bt709");
    check_colour(run, run.frames());
}

TEST(primaries_that_are_named_anew_with_no_conversion_get_a_warning)
{
    Encoding run("h264", "", {.fields = "colorimetry=bt2020"}, "colorimetry=bt709");
    run.feed(1);
    CHECK_EQ(run.finish().at(0).field("colorimetry"), "bt709");
    CHECK_SAYS(run.warnings().at(0), "converts only the matrix and the range");
}

TEST_EACH(the_caps_and_the_headers_agree_on_1080p_with_no_level_asked_for, h26x_codecs.size())
{
    const Video video{1920, 1080, "NV12", "framerate=30000/1001,pixel-aspect-ratio=4/3,colorimetry=bt709"};
    Encoding run(h26x_codecs[round], "target-usage=7", video);
    run.feed(1);
    const Frame frame = run.finish().at(0);
    auto headers = probe(run.codec, {frame});
    CHECK_EQ(frame.field("profile"), round == 0 ? "high" : "main");
    CHECK_EQ(headers["profile"], round == 0 ? "High" : "Main");
    CHECK(std::stod(frame.field("level")) >= 4);
    CHECK_EQ(std::stoi(headers["level"]),
             std::lround(std::stod(frame.field("level")) * (round == 0 ? 10 : 30)));
    CHECK_EQ(frame.field("pixel-aspect-ratio"), "4/3");
    CHECK_EQ(headers["sample_aspect_ratio"], "4:3");
    CHECK_EQ(frame.field("framerate"), "30000/1001");
    const auto timing = [&](const std::string &name) {
        return int64_t(header_values(run.codec, {frame}, (round == 0 ? "" : "vui_") + name).at(0));
    };
    CHECK_EQ(timing("time_scale") * 1001, timing("num_units_in_tick") * (round == 0 ? 60000 : 30000));
    CHECK_EQ(frame.field("interlace-mode"), "progressive");
    for (const char *label : {"color_space", "color_transfer", "color_primaries"})
        CHECK_EQ(headers[label], "bt709");
}

TEST(the_profile_and_the_level_are_those_that_downstream_asks_for)
{
    const std::tuple<std::string, std::string, std::string, std::string, std::string> cases[] = {
        {"h264", "constrained-baseline", "3.1", "Constrained Baseline", "31"},
        {"h264", "baseline", "3", "Constrained Baseline", "30"},
        {"h264", "main", "5.1", "Main", "51"},
        {"h265", "main-10", "4.1", "Main 10", "123"},
    };
    for (const auto &[codec, profile, level, profile_name, level_idc] : cases) {
        Encoding run(codec, "", {},
                     std::string("profile=").append(profile).append(",level=(string)").append(level));
        run.feed(1);
        const Frames frames = run.finish();
        auto headers = probe(codec, frames);
        CHECK_EQ(frames.at(0).field("profile") + frames[0].field("level"), profile + level);
        CHECK_EQ(headers["profile"] + headers["level"], profile_name + level_idc);
    }
}

TEST_EACH(a_level_that_is_too_low_is_named, h26x_codecs.size())
{
    const std::string error = Encoding(h26x_codecs[round], "", {1920, 1080}, "level=(string)3").error();
    CHECK_SAYS(error, "The level 3 is too low for 1920x1080");
    CHECK_SAYS(error, "Ask for level 4 or higher");
}

TEST_EACH(hdr10_survives_encoding_and_decoding_and_changes_on_its_frame, 3)
{
    const std::string codec = Texts{"h264", "h265", "av1"}[round];
    Encoding run(codec, "", hdr_video("1000:400"));
    run.feed(2);
    run.use(hdr_video("600:200"));
    run.feed(2);
    const Frames frames = run.finish();
    CHECK_EQ(header_values(codec, frames, codec == "av1" ? "max_cll" : "max_content_light_level"),
             Numbers{1000, 600});
    for (const Frames &stream : {frames, decoded_again(codec, frames)}) {
        CHECK_EQ(each(stream, [](const Frame &frame) { return frame.field("content-light-level"); }),
                 Texts{"1000:400", "1000:400", "600:200", "600:200"});
        CHECK_EQ(stream[3].field("colorimetry"), "bt2100-pq");
        // AV1 counts the least luminance in other steps.
        CHECK_SAYS(stream[3].field("mastering-display-info"), mastering.substr(0, mastering.rfind(':')));
    }
}

TEST_EACH(chroma_siting_is_written_into_the_stream, 2 * h26x_codecs.size())
{
    const std::string &codec = h26x_codecs[round / 2];
    Encoding run(codec, "", {192, 144, "NV12", round % 2 ? "chroma-site=cosited" : "chroma-site=jpeg"});
    run.feed(2);
    CHECK_EQ(probe(codec, run.finish())["chroma_location"], round % 2 ? "topleft" : "center");
}

TEST(frame_packing_is_written_into_h264)
{
    Encoding run("h264", "", {192, 144, "NV12", "multiview-mode=top-bottom"});
    run.feed(2);
    CHECK_EQ(decoded_again("h264", run.finish()).at(1).field("multiview-mode"), "top-bottom");
}

TEST(vp9_leaves_hdr10_to_the_container)
{
    Encoding run("vp9", "", hdr_video("1000:400"));
    run.feed(1);
    const Frame frame = run.finish().at(0);
    CHECK_EQ(frame.field("mastering-display-info"), mastering);
    CHECK_EQ(frame.field("colorimetry"), "bt2100-pq");
    CHECK_EQ(frame.field("profile"), "2");
}

TEST_EACH(captions_stay_on_their_frame_through_b_frames, all_encoders.size())
{
    const std::string &codec = all_encoders[round];
    Encoding run(codec, if_reordering(codec, "b-frames=3"));
    Texts captions;
    for (char letter = 'a'; letter < 'm'; letter++) {
        const std::string &bytes =
            captions.emplace_back(letter % 5 ? std::string{'\xfc', letter, letter} : "");
        BufferPtr buffer = run.next();
        if (!bytes.empty())
            gst_buffer_add_video_caption_meta(buffer.get(), GST_VIDEO_CAPTION_TYPE_CEA708_RAW,
                                              reinterpret_cast<const guint8 *>(bytes.data()), bytes.size());
        run.feed(std::move(buffer));
    }
    const Frames frames = finish_and_check(run);
    CHECK_EQ(each(in_display_order(frames), captions_on), captions);
    if (!codec.starts_with("vp") && codec != "jpeg")
        CHECK_EQ(each(decoded_again(codec, frames), captions_on), captions);
}

TEST_EACH(interlaced_input_keeps_its_field_order_or_is_refused, 2 * all_encoders.size())
{
    const std::string &codec = all_encoders[round / 2];
    const bool top = round % 2;
    const std::string order = top ? "top-field-first" : "bottom-field-first";
    Encoding run(codec, "", {192, 160, "NV12", "interlace-mode=interleaved,field-order=" + order});
    if (codec != "h264" || (run.on_gpu() && !run.errors().empty()))
        return CHECK_SAYS(run.error(), "interlace");
    run.feed(2);
    const Frames frames = run.finish();
    CHECK_EQ(frames.at(0).field("interlace-mode"), "interleaved");
    CHECK_EQ(frames[0].field("field-order"), order);
    CHECK_EQ(header_values(codec, frames, "pic_struct").at(0), top ? 3 : 4);
}

TEST(the_flags_of_mixed_input_tell_when_it_is_interlaced)
{
    Encoding run("h264", "", {192, 160, "NV12", "interlace-mode=mixed"});
    run.feed(2);
    BufferPtr buffer = run.next();
    GST_BUFFER_FLAG_SET(buffer.get(), GST_VIDEO_BUFFER_FLAG_INTERLACED | GST_VIDEO_BUFFER_FLAG_TFF);
    if (run.push(std::move(buffer)) != GST_FLOW_OK && run.on_gpu())
        return CHECK_SAYS(run.await_end(), "interlace");
    CHECK_EQ(each(run.finish(), [](const Frame &frame) { return frame.field("field-order"); }),
             Texts{"", "", "top-field-first"});
}
