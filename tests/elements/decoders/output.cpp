// What downstream and the application get: buffers, conversions, caps queries and properties.
#include "elements/decoders/feeding.h"

using namespace rig;

namespace {

TEST_EACH(downstream_may_keep_every_frame_and_none_is_copied, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    const Frames packets = demuxed({.codec = codec, .frames = 100, .size = "64x64"});
    Marks fresh;
    Frames frames;
    {
        Decoding decoder(codec);
        decoder.take_video_meta();
        frames = decoder.decode(packets);
        CHECK_EQ(stat(decoder.element(), "copies"), 0);
    }
    Decoding keeps_none(codec);
    keeps_none.on_frame = [&](const Frame &frame) {
        fresh.push_back(mark_of(frame));
        return false;
    };
    keeps_none.decode(packets);
    CHECK_EQ(frames.size(), 100);
    CHECK_EQ(marks_of(frames), fresh);
}

TEST(drawing_on_a_frame_does_not_reach_those_that_refer_to_it)
{
    const std::string file = clips::file_of({.codec = "h264", .options = "-bf 0"});
    const Frames frames =
        packets_through(file, described("h264dec") +
                                  " low-latency=true ! video/x-raw ! videobalance brightness=0.2 ! identity");
    const Frames apart = packets_through(
        file, described("h264dec") + " ! identity drop-allocation=true ! videobalance brightness=0.2");
    CHECK_EQ(frames.size(), 12);
    // But for a stamp's own first row.
    const auto body = [](const Frame &frame) {
        return std::hash<std::string>()(samples_of(frame).substr(176));
    };
    CHECK_EQ(each(frames, body), each(apart, body));
}

TEST_EACH(another_layout_holds_the_same_samples, 2)
{
    const std::string format = on_gpu("h264dec") ? "I420" : "NV12";
    const Frames packets = demuxed({.codec = "h264"});
    Decoding decoder("h264");
    if (round)
        decoder.take_video_meta();
    decoder.set_output_caps("video/x-raw,format=" + format);
    const Frames frames = decoder.decode(packets);
    CHECK_EQ(frames.at(0).field("format"), format);
    CHECK(each(frames, samples_of) == each(Decoding("h264").decode(packets), samples_of));
}

TEST_EACH(the_decoder_converts_and_scales_where_downstream_asks, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    const clips::Clip clip{.codec = codec, .frames = 2, .options = "-vf drawbox=c=0x2060c0:t=fill"};
    Decoding decoder(codec);
    decoder.set_output_caps("video/x-raw,format=BGRA,width=88,height=36");
    const Frames frames = decoder.decode(demuxed(clip));
    CHECK_EQ(times_of(frames), times(0, 2));
    CHECK_EQ(frames[1].bytes().size(), 88 * 36 * 4);
    CHECK_EQ(frames[1].field("pixel-aspect-ratio"), "1/2");
    if (!stamped(codec + "dec"))
        for (const auto &[offset, value] : {std::pair{4, 0xc0}, {3, 0x60}, {2, 0x20}})
            CHECK(std::abs(uint8_t(frames[1].bytes().end()[-offset]) - value) <= 8);
}

TEST(the_stream_keeps_its_own_format_and_size_where_downstream_allows_them)
{
    Decoding decoder("h264");
    decoder.set_output_caps(
        "video/x-raw,format=BGRA,width=64,height=64; video/x-raw,format={BGRA,I420,NV12}");
    const Frame frame = decoder.decode(demuxed({.codec = "h264"})).at(0);
    CHECK_EQ(size_of(frame), "176x144");
    CHECK_EQ(frame.field("format"), on_gpu("h264dec") ? "NV12" : "I420");
}

TEST(a_fixed_size_holds_through_the_changes_of_the_stream)
{
    Decoding decoder("h264");
    decoder.set_output_caps("video/x-raw,width=176,height=144");
    const Frames frames =
        decoder.decode(joined({demuxed({.codec = "h264"}), demuxed({.codec = "h264", .size = "320x240"})}));
    CHECK_EQ(each(frames, size_of), std::vector<std::string>(24, "176x144"));
}

TEST_EACH(downstream_may_change_its_mind_within_a_group, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    const Frames packets = demuxed({.codec = codec, .frames = 30});
    Decoding decoder(codec, "low-latency=true");
    decoder.feed(part(packets, 0, 7));
    decoder.await_frames(3);
    decoder.set_output_caps("video/x-raw,width=88,height=72");
    decoder.feed(part(packets, 7, 17));
    decoder.await_frames(13);
    decoder.set_output_caps("video/x-raw");
    const Frames frames = decoder.decode(part(packets, 17));
    CHECK_EQ(times_of(frames), times(0, 30));
    CHECK_EQ(size_of(frames[10]), "88x72");
    CHECK_EQ(marks_of(part(frames, 20)), part(plain_marks(codec, packets), 20));
}

TEST_EACH(caps_queries_are_answered_from_the_device, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    const Decoding decoder(codec);
    const CapsPtr offered(gst_pad_peer_query_caps(decoder.gst()->srcpad, nullptr));
    const auto takes = [&](const std::string &fields) {
        const CapsPtr caps(gst_caps_from_string((media_type_of(codec) + "," + fields).c_str()));
        return bool(gst_caps_can_intersect(offered.get(), caps.get()));
    };
    CHECK(takes("width=1920,height=1080"));
    CHECK(!takes("width=16400,height=1080"));
    if (codec == "h264")
        CHECK_EQ(takes("profile=high-4:4:4"), !on_gpu("h264dec"));
}

TEST(the_properties_tell_the_device_its_state_and_its_work)
{
    const Frames packets = demuxed({.codec = "h264"});
    Decoding decoder("h264");
    CHECK_EQ(get(decoder.element(), "device-state"), "initialization");
    CHECK_EQ(get(decoder.element(), "active-device"), "");
    std::atomic<int> notices = 0;
    g_signal_connect_swapped(decoder.element(), "notify::active-device",
                             G_CALLBACK(+[](std::atomic<int> *count) { ++*count; }), &notices);
    decoder.feed(packets);
    decoder.drain();
    CHECK_EQ(get(decoder.element(), "device-state"), "decoding");
    CHECK_SAYS(get(decoder.element(), "active-device"), on_gpu("h264dec") ? "/dev/dri/renderD" : "cpu");
    CHECK_EQ(notices.load(), 1);
    CHECK_EQ(decoder.messages("stateful-device").size(), 1);

    size_t bytes = 0;
    for (const Frame &packet : packets)
        bytes += packet.bytes().size();
    CHECK_EQ(stat(decoder.element(), "frames-in"), 12);
    CHECK_EQ(stat(decoder.element(), "frames-out"), 12);
    CHECK_EQ(stat(decoder.element(), "bytes-in"), bytes);
    CHECK_EQ(stat(decoder.element(), "bytes-out"), 12 * 176 * 144 * 3 / 2);
    CHECK(stat(decoder.element(), "longest-time") >= stat(decoder.element(), "average-time"));
    CHECK(stat(decoder.element(), "average-time") > 0);
}

} // namespace
