// What muxers, payloaders, scalers and sources expect of an encoder.
#include "elements/rig/pipeline.h"
#include "encoding.h"

using namespace rig;

namespace {

// Of the latest tag event. 0 if it lacks the tag.
unsigned number_tag(const Encoding &run, const char *tag)
{
    const EventPtr event(gst_pad_get_sticky_event(run.gst()->sinkpad, GST_EVENT_TAG, 0));
    CHECK(event);
    GstTagList *tags = nullptr;
    gst_event_parse_tag(event.get(), &tags);
    CHECK_EQ(gst_tag_list_get_tag_size(tags, GST_TAG_ENCODER), 1);
    unsigned value = 0;
    gst_tag_list_get_uint(tags, tag, &value);
    return value;
}

struct Preference {
    std::string downstream, properties, profile;
};

const Preference preferences[] = {
    {"profile=constrained-baseline; video/x-h264", "", "constrained-baseline"},
    {"profile=baseline; video/x-h264,profile=high", "", "baseline"},
    {"profile=main; video/x-h264,profile=high", "", "main"},
    {"profile=extended; video/x-h264,profile=main; video/x-h264", "", "main"},
    {"profile={main,high}", "", "high"},
    // The first choice gives way to a setting that it excludes.
    {"profile=constrained-baseline; video/x-h264", "b-frames=2", "high"},
};

} // namespace

TEST_EACH(tags_tell_the_bitrates_in_force, video_codecs.size())
{
    Encoding run(video_codecs[round], "bitrate=1500 max-bitrate=2500");
    run.feed(2);
    run.drain();
    CHECK_EQ(number_tag(run, GST_TAG_NOMINAL_BITRATE), 1'500'000);
    CHECK_EQ(number_tag(run, GST_TAG_MAXIMUM_BITRATE), 2'500'000);
    run.change("bitrate=700");
    run.feed(2);
    run.drain();
    CHECK_EQ(number_tag(run, GST_TAG_NOMINAL_BITRATE), 700'000);
    run.change("rate-control=cqp");
    run.feed(2);
    run.drain();
    CHECK_EQ(number_tag(run, GST_TAG_NOMINAL_BITRATE), 0);
}

TEST_EACH(downstreams_first_choice_of_profile_is_taken, std::size(preferences))
{
    const auto &[downstream, properties, profile] = preferences[round];
    Encoding run("h264", properties, {}, downstream);
    run.feed(2);
    CHECK_EQ(run.finish().at(0).field("profile"), profile);
}

TEST_EACH(a_scaler_makes_an_odd_size_even_where_the_codec_needs_it, h26x_codecs.size() * 3)
{
    const std::string format = Texts{"I420", "NV12", "BGRx"}[round / 2];
    Pipeline pipeline("videotestsrc num-buffers=2 ! video/x-raw,width=321,height=241,format=" + format +
                      " ! videoscale ! " + described(h26x_codecs[round % 2] + "enc") +
                      " ! fakesink name=sink");
    const Frames frames = pipeline.run();
    CHECK_EQ(frames.size(), 2);
    CHECK(frames[0].field("width") == "320" || frames[0].field("width") == "322");
}

TEST(a_size_that_cannot_be_negotiated_is_named)
{
    Pipeline pipeline("videotestsrc num-buffers=1 ! video/x-raw,width=8,height=8 ! " + described("h265enc") +
                      " ! fakesink");
    CHECK_SAYS(pipeline.run_to_error(), "8x8");
}

TEST_EACH(a_bitrate_in_bits_gets_a_warning, 2)
{
    const std::string property = round ? "max-bitrate" : "bitrate";
    Encoding run("h264");
    run.feed(1);
    CHECK_EQ(run.warnings(), Texts{});
    run.change(property + "=200000");
    run.feed(2);
    run.finish();
    CHECK_SAYS(run.warnings().at(0), property + " is 200000 kbit/s");
    CHECK_SAYS(run.warnings().at(0), "make it 200.");
}

TEST_EACH(every_order_of_rgb_gives_the_same_stream, 6)
{
    const auto coded = [](const std::string &format) {
        return each(
            Pipeline("videotestsrc num-buffers=2 pattern=smpte75 ! video/x-raw,width=194,height=144,format=" +
                     format + " ! " + described("jpegenc") + " ! fakesink name=sink")
                .run(),
            &Frame::bytes);
    };
    const auto frames = coded(Texts{"RGB", "BGR", "ARGB", "xRGB", "ABGR", "xBGR"}[round]);
    CHECK_EQ(frames.size(), 2);
    CHECK(stamped("jpegenc") || frames == coded("GBR"));
}
