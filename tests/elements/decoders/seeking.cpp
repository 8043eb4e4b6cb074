// What players do.
#include "elements/decoders/feeding.h"

#include <future>
#include <random>

using namespace rig;

namespace {

constexpr int frame_count = 36;

std::string movie(const std::string &codec, const std::string &options = "")
{
    // Matroska is played backwards by the cluster, so each group of pictures gets its own.
    if (codec == "vp8")
        return clips::file_of({codec, frame_count, "64x64", "-keyint_min 12 -cluster_time_limit 470", "mkv"});
    const bool quicktime = codec == "mpeg2" || codec == "jpeg";
    const std::string groups = codec == "vp9" ? "-keyint_min 12 " : "";
    return clips::file_of({codec, frame_count, "64x64", groups + options, quicktime ? "mov" : "mp4"});
}

GstClockTime stream_time(const Frame &frame)
{
    return gst_segment_to_stream_time(&frame.segment, GST_FORMAT_TIME, frame.pts());
}

// In trick modes, av1parse of GStreamer 1.26 drops the timestamps.
std::string demuxer_for(const std::string &codec)
{
    return codec == "av1" ? "qtdemux" : "parsebin";
}

// It has played its file once, and stands at the end.
class Player : public Pipeline {
public:
    Player(const std::string &codec, const std::string &file) : Player(codec, file, demuxer_for(codec)) {}
    Player(const std::string &codec, const std::string &file, const std::string &demuxer)
        : Pipeline("filesrc location=\"" + file + "\" ! " + demuxer + " name=demuxer ! " +
                   described(codec + "dec") + " ! fakesink name=sink"),
          marks_(marks_of(run()))
    {
        CHECK_EQ(marks_.size(), frame_count);
        // Its pad goes at READY.
        const auto relink = [](GstElement *demuxer, GstPad *, GstElement *decoder) {
            gst_element_link(demuxer, decoder);
        };
        g_signal_connect(element("demuxer"), "pad-added", G_CALLBACK(+relink), element("dec"));
        CHECK(enter(GST_STATE_PAUSED));
    }

    void seek(int flags, int from, int to = -1, double rate = 1)
    {
        CHECK(gst_element_seek(gst(), rate, GST_FORMAT_TIME, GstSeekFlags(flags), GST_SEEK_TYPE_SET,
                               from * period, GST_SEEK_TYPE_SET, to < 0 ? GST_CLOCK_TIME_NONE : to * period));
    }

    // The numbers of the frames, each of which must be exact.
    std::vector<int> numbers(const Frames &frames) const
    {
        return each(frames, [&](const Frame &frame) {
            const int number = int(stream_time(frame) / period);
            CHECK_EQ(mark_of(frame), marks_.at(number));
            CHECK(!frame.has(GST_BUFFER_FLAG_CORRUPTED));
            return number;
        });
    }

    std::vector<int> play_from(int flags, int from, int to = -1, double rate = 1)
    {
        seek(GST_SEEK_FLAG_FLUSH | flags, from, to, rate);
        auto played = numbers(run());
        CHECK(enter(GST_STATE_PAUSED));
        return played;
    }

private:
    Marks marks_;
};

std::vector<int> range(int from, int to, int step = 1)
{
    std::vector<int> numbers;
    for (int number = from; number != to; number += step)
        numbers.push_back(number);
    return numbers;
}

TEST_EACH(accurate_and_key_unit_seeks_work_also_after_eos, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    Player player(codec, movie(codec));
    CHECK_EQ(player.play_from(GST_SEEK_FLAG_ACCURATE, 17), range(17, frame_count));
    CHECK_EQ(player.play_from(GST_SEEK_FLAG_ACCURATE, 5, 19), range(5, 19));
    const int keyframe = codec == "jpeg" ? 17 : codec == "mpeg2" ? 10 : 12;
    CHECK_EQ(player.play_from(GST_SEEK_FLAG_KEY_UNIT | GST_SEEK_FLAG_SNAP_BEFORE, 17),
             range(keyframe, frame_count));
    CHECK_EQ(player.play_from(0, 0, -1, 2), range(0, frame_count));
}

TEST_EACH(segment_seeks_loop_with_no_frame_lost, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    Player player(codec, movie(codec));
    for (int loop = 0; loop < 3; loop++) {
        player.seek(GST_SEEK_FLAG_SEGMENT | GST_SEEK_FLAG_ACCURATE | (loop ? 0 : GST_SEEK_FLAG_FLUSH), 3, 18);
        CHECK(player.enter(GST_STATE_PLAYING));
        player.await_messages("segment-done", loop + 1);
    }
    player.seek(GST_SEEK_FLAG_ACCURATE, 3, 18);
    const Frames frames = player.await_frames(60);
    for (int loop = 0; loop < 4; loop++)
        CHECK_EQ(player.numbers(part(frames, 15 * loop, 15 * loop + 15)), range(3, 18));
}

TEST_EACH(a_flush_during_negotiation_leaves_the_decoder_whole, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    const Frames packets = demuxed({.codec = codec, .frames = 3});
    Decoding decoder(codec);
    static std::promise<void> interrupted;
    const auto interrupt = [](GstPad *, GstPadProbeInfo *info, gpointer harness) {
        if (GST_QUERY_TYPE(info->data) != GST_QUERY_ACCEPT_CAPS)
            return GST_PAD_PROBE_OK;
        static_cast<Decoding *>(harness)->send(gst_event_new_flush_start());
        interrupted.set_value();
        return GST_PAD_PROBE_REMOVE;
    };
    gst_pad_add_probe(decoder.gst()->sinkpad, GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, interrupt, &decoder,
                      nullptr);
    decoder.offer(packets);
    decoder.send(gst_video_event_new_still_frame(TRUE));
    interrupted.get_future().wait();
    CHECK(decoder.send(gst_event_new_flush_stop(TRUE)));
    CHECK(decoder.send(gst_event_new_segment(&packets[0].segment)));
    CHECK_EQ(times_of(decoder.decode(packets)), times(0, 3));
}

TEST(the_input_of_a_segment_seek_waits_for_the_preroll)
{
    const Frames packets = demuxed({.codec = "jpeg"});
    Decoding decoder("jpeg", "low-latency=true");
    decoder.feed({packets[0]});
    decoder.flush();
    GstSegment segment = packets[0].segment;
    segment.flags = GST_SEGMENT_FLAG_SEGMENT;
    segment.start = 3 * period;
    CHECK(decoder.send(gst_event_new_segment(&segment)));
    decoder.feed(part(packets, 0, 4));
    CHECK_EQ(times_of(decoder.frames()), times(3, 4));
}

TEST_EACH(reverse_playback_gives_every_frame, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    Player player(codec, movie(codec));
    CHECK_EQ(player.play_from(GST_SEEK_FLAG_ACCURATE, 0, frame_count, -1), range(frame_count - 1, -1, -1));
    CHECK_EQ(player.play_from(GST_SEEK_FLAG_ACCURATE, 30), range(30, frame_count));
}

constexpr int key_units = GST_SEEK_FLAG_TRICKMODE | GST_SEEK_FLAG_TRICKMODE_KEY_UNITS;

TEST_EACH(key_unit_trick_mode_gives_the_keyframes_either_way, 4)
{
    const std::string codec = std::array{"h264", "h265", "vp9", "av1"}[round];
    Player player(codec, movie(codec));
    CHECK_EQ(player.play_from(key_units, 0, frame_count, 4), range(0, 36, 12));
    CHECK_EQ(player.play_from(key_units, 0, frame_count, -4), range(24, -12, -12));
}

constexpr std::pair<const char *, const char *> keyframe_kinds[] = {
    {"h264", "-x264-params open-gop=1"},
    {"h265", "-x265-params log-level=none:open-gop=1:b-adapt=0:bframes=4"},
    {"mpeg2", "-flags -cgop"},
    {"vp8", "-keyint_min 12"},
    {"vp9", "-keyint_min 12"},
    {"av1", ""},
};

TEST_EACH(key_unit_trick_mode_skips_what_upstream_does_not, std::size(keyframe_kinds))
{
    const auto [codec, options] = keyframe_kinds[round];
    const Frames packets = demuxed({.codec = codec, .frames = 30, .options = options});
    Decoding decoder(codec);
    const Marks marks = marks_of(decoder.decode(packets));
    decoder.flush();
    GstSegment segment = packets[0].segment;
    segment.flags = GstSegmentFlags(key_units);
    CHECK(decoder.send(gst_event_new_segment(&segment)));
    const Frames frames = decoder.decode(packets);
    CHECK_EQ(times_of(frames), Times{0, 12 * period, 24 * period});
    CHECK_EQ(marks_of(frames), Marks{marks[0], marks[12], marks[24]});
    CHECK_EQ(stat(decoder.element(), "frames-corrupted"), 0);
}

TEST_EACH(decodebin3_and_playbin3_choose_a_decoder_whose_rank_is_raised, 2 * decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round / 2];
    const std::string name = "stateful" + codec + "dec";
    const ObjectPtr<GstElementFactory> factory(gst_element_factory_find(name.c_str()));
    gst_plugin_feature_set_rank(GST_PLUGIN_FEATURE(factory.get()), GST_RANK_PRIMARY + 100);
    if (!on_gpu(codec + "dec"))
        g_setenv("GST_STATEFUL_DEVICE", "cpu", TRUE);

    const std::string file = clips::file_of({.codec = codec, .container = "mkv"});
    Pipeline player(round % 2 ? "playbin3 flags=video+native-video uri=\"file://" + file + "\""
                              : "filesrc location=\"" + file + "\" ! decodebin3 ! fakesink name=sink");
    if (round % 2) {
        GstElement *sink = gst_element_factory_make("fakesink", nullptr);
        player.watch(ObjectPtr<GstPad>(gst_element_get_static_pad(sink, "sink")).get());
        g_object_set(player.gst(), "video-sink", sink, nullptr);
    }
    CHECK_EQ(marks_of(player.run()), plain_marks(codec, demuxed({.codec = codec})));
    CHECK_EQ(player.messages("stateful-device").size(), 1);
}

TEST_EACH(hundreds_of_seeks_and_state_changes_all_end, 2)
{
    const std::string codec = round ? "vp9" : "h264";
    std::string list;
    for (const char *size : {"176x144", "64x64", "176x144"})
        list += "file '" + clips::file_of({codec, 12, size, "", "mkv"}) + "'\n";
    const std::string file = clips::scratch_path("sizes.mkv");
    clips::output_of("ffmpeg -nostdin -v error -f concat -safe 0 -i '" + clips::scratch_file("list", list) +
                     "' -c copy '" + file + "'");

    // parsebin can deadlock all by itself if it is stopped while it starts.
    Player player(codec, file, "matroskademux");
    Frames held;
    std::minstd_rand random(round + 1);
    for (int step = 0; step < 200; step++) {
        if (random() % 4 == 0) {
            CHECK(player.enter(std::array{GST_STATE_NULL, GST_STATE_READY, GST_STATE_PLAYING}[random() % 3]));
            gst_element_set_state(player.gst(), GST_STATE_PAUSED);
            if (random() % 2)
                gst_element_set_state(player.gst(), GST_STATE_READY);
            CHECK(player.enter(random() % 2 ? GST_STATE_PAUSED : GST_STATE_PLAYING));
        } else {
            player.seek(GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE, int(random() % frame_count));
        }
        g_usleep(random() % 2 ? 0 : random() % 20000);
        if (const Frames frames = player.take_frames(); !frames.empty())
            held.push_back(frames.back());
    }
    CHECK(player.enter(GST_STATE_PAUSED));
    CHECK_EQ(player.play_from(GST_SEEK_FLAG_ACCURATE, 7), range(7, frame_count));
    CHECK(!player.numbers(held).empty());
}

} // namespace
