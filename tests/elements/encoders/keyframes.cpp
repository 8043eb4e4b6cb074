// Where keyframes fall.
#include "elements/rig/marks.h"
#include "elements/rig/pipeline.h"
#include "judge.h"
#include "support/clips.h"

#include <filesystem>

using namespace rig;

namespace {

const std::pair<std::string, std::string> shapes[] = {
    {"h264", ""},
    {"h264", "b-frames=3"},
    {"h264", "b-frames=3 rc-lookahead=10"},
    {"h265", ""},
    {"h265", "b-frames=3"},
    {"h265", "b-frames=3 rc-lookahead=10"},
    {"vp9", ""},
    {"vp9", "rc-lookahead=10 target-usage=3"},
    {"vp9", "tune=file rc-lookahead=25 target-usage=6"},
    {"av1", ""},
    {"av1", "b-frames=3"},
};

// For each event that tells downstream of a forced keyframe: its running time, and the frames before it.
struct Announcements {
    explicit Announcements(Encoding &run) : run(run)
    {
        const auto note = [](GstPad *, GstPadProbeInfo *info, gpointer data) {
            auto &self = *static_cast<Announcements *>(data);
            GstClockTime time = 0;
            gboolean all_headers = FALSE;
            if (gst_video_event_is_force_key_unit(GST_EVENT(info->data))) {
                gst_video_event_parse_downstream_force_key_unit(GST_EVENT(info->data), nullptr, nullptr,
                                                                &time, &all_headers, nullptr);
                CHECK(all_headers);
                CHECK_EQ(time, self.run.frames().size() * period);
                self.frames.push_back(int(time / period));
            }
            return GST_PAD_PROBE_OK;
        };
        gst_pad_add_probe(run.gst()->sinkpad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, note, this, nullptr);
    }

    Encoding &run;
    Numbers frames;
};

// The pieces are named 0, 1 and so on.
void check_pieces(const std::string &codec, const std::string &encoder_and_sink)
{
    const std::string directory = clips::scratch_path("pieces");
    std::filesystem::create_directory(directory);
    std::filesystem::current_path(directory);
    // splitmuxsink loses EOS if it changes files before PLAYING. A live source waits for that state, and with
    // no clock for nothing else.
    Pipeline pipeline("videotestsrc is-live=true num-buffers=75 ! " + Video{}.caps() + " ! " +
                      described(codec + "enc") + " " + encoder_and_sink);
    gst_pipeline_use_clock(GST_PIPELINE(pipeline.gst()), nullptr);
    pipeline.run();
    for (const char *piece : {"/0", "/1", "/2"})
        CHECK_EQ(true_marks(codec, directory + piece).size(), 25);
    CHECK(!std::filesystem::exists("3"));
}

} // namespace

TEST_EACH(forced_keyframes_fall_on_their_frames_alone, std::size(shapes))
{
    const auto &[codec, properties] = shapes[round];
    Encoding run(codec, properties + " gop-size=100");
    const Announcements announced(run);
    run.force_keyframe(22 * period, false);
    run.force_keyframe(14 * period - 1);
    run.feed(6);
    run.force_keyframe();
    run.feed(1);
    run.force_keyframe(GST_CLOCK_TIME_NONE, false);
    run.feed(10);
    // One that is late falls on the next frame.
    run.force_keyframe(period);
    run.feed(9);

    const Frames frames = finish_and_check(run);
    CHECK_EQ(keyframes_of(frames), Numbers{0, 6, 7, 14, 17, 22});
    CHECK_EQ(announced.frames, Numbers{6, 7, 14, 17, 22});
    check_pictures(run, part(frames, 14, 17), 14, 17);
}

TEST(a_request_goes_by_running_time_in_a_segment_that_has_not_left_yet)
{
    Encoding run("h264", "b-frames=2");
    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    segment.base = 100 * period;
    CHECK(run.send(gst_event_new_segment(&segment)));
    run.force_keyframe(102 * period);
    run.feed(6);
    CHECK_EQ(keyframes_of(run.finish()), Numbers{0, 2});
}

TEST(requests_that_come_too_often_wait_for_the_least_interval)
{
    Encoding run("h264", "min-force-key-unit-interval=" + std::to_string(4 * period));
    for (int i = 0; i < 10; i++) {
        run.force_keyframe();
        run.feed(1);
    }
    CHECK_EQ(keyframes_of(run.finish()), Numbers{0, 4, 8});
}

TEST_EACH(gop_size_is_the_distance_between_keyframes_that_decode_alone, video_codecs.size())
{
    Encoding run(video_codecs[round], "gop-size=6" + if_reordering(video_codecs[round], "b-frames=2"));
    run.feed(14);
    run.force_keyframe();
    run.feed(8);
    const Frames frames = run.finish();
    CHECK_EQ(keyframes_of(frames), Numbers{0, 6, 12, 14, 20});
    check_pictures(run, part(frames, 6, 12), 6, 12);
}

TEST_EACH(each_piece_from_splitmuxsink_decodes_alone, all_encoders.size())
{
    const std::string &codec = all_encoders[round];
    check_pieces(codec,
                 if_video(codec, "gop-size=1000") + if_reordering(codec, "b-frames=2") +
                     "! splitmuxsink location=%d send-keyframe-requests=true max-size-time=1000000000" +
                     (codec == "jpeg"  ? " muxer=qtmux"
                      : codec == "vp8" ? " muxer=webmmux"
                                       : ""));
}

TEST(each_piece_from_hlssink2_decodes_alone)
{
    check_pieces("h264", "gop-size=1000 b-frames=2 ! h264parse ! hlssink2 location=%d target-duration=1");
}
