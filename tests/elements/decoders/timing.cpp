// Timestamps, latency, gaps and QoS.
#include "elements/decoders/feeding.h"

using namespace rig;

namespace {

TEST_EACH(timestamps_and_durations_come_back_to_the_nanosecond, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    // Uneven, and past what a double holds.
    const auto uneven = [](GstClockTime pts) {
        return (GstClockTime(1) << 60) + pts + pts / period * 7919 % 1001;
    };
    const Frames packets = each(demuxed({.codec = codec}), copy_of);
    for (const Frame &packet : packets) {
        GST_BUFFER_DURATION(packet.buffer.get()) = 1001 + packet.pts() / period;
        GST_BUFFER_PTS(packet.buffer.get()) = uneven(packet.pts());
    }
    const Frames frames = Decoding(codec).decode(packets);
    CHECK_EQ(frames.size(), 12);
    for (size_t i = 0; i < frames.size(); i++) {
        CHECK_EQ(frames[i].pts(), uneven(i * period));
        CHECK_EQ(GST_BUFFER_DURATION(frames[i].buffer.get()), 1001 + i);
    }
}

TEST_EACH(missing_and_repeated_timestamps_cost_no_frame, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    const Frames whole = demuxed({.codec = codec}), sparse = each(whole, copy_of),
                 equal = each(whole, copy_of);
    for (size_t i = 0; i < whole.size(); i++) {
        GST_BUFFER_PTS(sparse[i].buffer.get()) = i % 5 ? GST_CLOCK_TIME_NONE : whole[i].pts();
        GST_BUFFER_PTS(equal[i].buffer.get()) = GST_SECOND;
    }
    CHECK_EQ(times_of(Decoding(codec).decode(sparse)), times(0, 12));
    const Frames frames = Decoding(codec).decode(equal);
    CHECK_EQ(times_of(frames), Times(12, GST_SECOND));
    CHECK_EQ(marks_of(frames), plain_marks(codec, whole));
}

TEST(timestamps_in_decoding_order_are_given_out_in_display_order)
{
    const Frames packets = each(demuxed({.codec = "h264"}), copy_of);
    for (size_t i = 0; i < packets.size(); i++) {
        GST_BUFFER_PTS(packets[i].buffer.get()) = GST_CLOCK_TIME_NONE;
        GST_BUFFER_DTS(packets[i].buffer.get()) = i * period;
    }
    CHECK_EQ(times_of(Decoding("h264").decode(packets)), times(0, 12));
}

TEST(reckoned_timestamps_do_not_drift)
{
    const std::string file = clips::file_of({.codec = "h264", .options = "-r 30000/1001"});
    const Times counted = times_of(packets_through(file, described("h264dec")));
    CHECK_EQ(counted.size(), 12);
    for (size_t i = 0; i < counted.size(); i++)
        CHECK_EQ(counted[i], gst_util_uint64_scale(i * GST_SECOND, 1001, 30000));
}

TEST(a_repeated_field_lengthens_its_frame)
{
    const clips::Clip clip{.codec = "mpeg2", .frames = 4, .options = "-flags +ildct -bf 0"};
    std::string stream = clips::content_of(clips::file_of(clip));
    // repeat_first_field and progressive_frame, in each picture coding extension.
    for (size_t at = 0; (at = stream.find(std::string("\0\0\1\xb5", 4), at + 1)) != std::string::npos;)
        if ((stream[at + 4] & 0xf0) == 0x80) {
            stream[at + 7] |= 2;
            stream[at + 8] |= '\x80';
        }
    const Frames frames = packets_through(clips::scratch_file("film.m2v", stream), described("mpeg2dec"));
    CHECK_EQ(times_of(frames), Times{0, period * 3 / 2, period * 3, period * 9 / 2});
    CHECK(frames[0].has(GST_VIDEO_BUFFER_FLAG_RFF));
}

size_t frames_of_latency(const Decoding &decoder)
{
    return gst_harness_query_latency(decoder.gst()) / period;
}

constexpr std::pair<const char *, const char *> in_order[] = {
    {"h264", "-bf 0"},
    {"h264", "-profile:v baseline"},
    {"h265", "-tune zerolatency"},
    {"vp8", ""},
    {"vp9", ""},
    {"av1", ""},
    {"mpeg2", "-bf 0 -flags +low_delay"},
    {"jpeg", ""},
};

TEST_EACH(a_stream_in_order_gives_each_frame_with_no_further_input, 2 * std::size(in_order))
{
    const auto [codec, options] = in_order[round / 2];
    const bool live = round % 2;
    const Frames packets = bare({.codec = codec, .frames = 14, .options = options});
    Decoding decoder(codec, live ? "" : "low-latency=true");
    gst_harness_set_live(decoder.gst(), live);
    for (size_t i = 0; i < packets.size(); i++) {
        decoder.feed({packets[i]});
        CHECK_EQ(decoder.await_frames(i + 1).size(), i + 1);
    }
    CHECK_EQ(frames_of_latency(decoder), 0);
}

TEST_EACH(reported_latency_covers_what_is_held, 3 * decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round / 3];
    const bool live = round % 3 > 0, unparsed = round % 3 == 2;
    Frames packets = bare({.codec = codec, .frames = 30});
    const std::string caps =
        unparsed ? media_type_of(codec) : StringPtr(gst_caps_to_string(packets[0].caps.get())).get();
    for (Frame &packet : packets)
        packet = with_caps(packet, caps + ",framerate=25/1");
    Decoding decoder(codec);
    gst_harness_set_live(decoder.gst(), live);
    decoder.feed(part(packets, 0, 22));
    decoder.await_frames(1);
    const size_t held = frames_of_latency(decoder);
    // A GPU may fill its whole buffer of pictures.
    CHECK(!live || held <= (on_gpu(codec + "dec") ? 7 : 3));
    for (size_t i = 22; i < packets.size(); i++) {
        decoder.feed({packets[i]});
        decoder.await_frames(i + 1 - held);
    }
}

TEST_EACH(a_gap_follows_the_frames_before_it, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    const Frames packets = demuxed({.codec = codec, .frames = 24});
    Decoding decoder(codec);
    const size_t group = codec == "mpeg2" ? 10 : 12;
    decoder.feed(part(packets, 0, group));
    CHECK(decoder.send(gst_event_new_gap(group * period - 1, 1)));
    CHECK_EQ(times_of(decoder.frames()), times(0, group));
    CHECK_EQ(marks_of(decoder.decode(part(packets, group))), plain_marks(codec, packets));
}

TEST(gaps_at_the_start_and_among_b_frames_disturb_nothing)
{
    const Frames packets = demuxed({.codec = "h264", .frames = 24});
    Decoding decoder("h264");
    decoder.set_input_caps(StringPtr(gst_caps_to_string(packets[0].caps.get())).get());
    for (size_t i = 0; i < packets.size(); i++) {
        CHECK(decoder.send(gst_event_new_gap(i > 2 ? (i - 2) * period : 0, 0)));
        CHECK(gst_pad_has_current_caps(decoder.gst()->sinkpad));
        decoder.feed({packets[i]});
    }
    const Frames frames = decoder.finish();
    CHECK_EQ(times_of(frames), times(0, 24));
    CHECK_EQ(marks_of(frames), plain_marks("h264", packets));
}

TEST_EACH(late_frames_are_dropped_and_the_rest_are_exact, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    const Frames packets = demuxed({.codec = codec, .frames = 24});
    Decoding decoder(codec);
    decoder.feed(part(packets, 0, 12));
    decoder.drain();
    decoder.take_frames();
    gst_harness_push_upstream_event(decoder.gst(),
                                    gst_event_new_qos(GST_QOS_TYPE_UNDERFLOW, 2, 0, 18 * period));
    const Frames frames = decoder.decode(part(packets, 12));
    // GStreamer 1.22 judges a frame by its start, and later versions by its end.
    const int first = GST_CHECK_VERSION(1, 24, 0) ? 17 : 18;
    CHECK_EQ(times_of(frames), times(first, 24));
    CHECK_EQ(marks_of(frames), part(plain_marks(codec, packets), first));
    CHECK_EQ(decoder.messages("qos").size(), first - 12);
}

} // namespace
