// Timestamps and latency.
#include "judge.h"
#include "support/driver.h"

#include <random>

using namespace rig;

namespace {

using Times = std::vector<GstClockTime>;

constexpr GstClockTime none = GST_CLOCK_TIME_NONE;

const std::pair<std::string, int> reorderings[] = {
    {"h264", 0}, {"h264", 3}, {"h264", 7}, {"h265", 0}, {"h265", 3}, {"h265", 7},
    {"av1", 0},  {"av1", 3},  {"av1", 7},  {"vp9", 0},  {"jpeg", 0},
};

const std::pair<std::string, std::string> modes[] = {
    {"h264", ""},
    {"h264", "b-frames=1"},
    {"h264", "b-frames=7"},
    {"h264", "b-frames=2 rc-lookahead=10 async-depth=6"},
    {"h265", ""},
    {"h265", "b-frames=3"},
    {"h265", "b-frames=2 rc-lookahead=10"},
    {"vp9", ""},
    {"vp9", "rc-lookahead=10 target-usage=3"},
    {"av1", ""},
    {"av1", "b-frames=3"},
    {"jpeg", ""},
};

Times times_from(GstClockTime start, int count, GstClockTime jitter)
{
    std::minstd_rand noise(count);
    Times times;
    for (int i = 0; i < count; i++)
        times.push_back(start + i * period + (jitter && i ? noise() % jitter : 0));
    return times;
}

void feed_at(Encoding &run, const Times &times)
{
    for (const GstClockTime time : times) {
        BufferPtr buffer = run.next();
        GST_BUFFER_PTS(buffer.get()) = time;
        run.feed(std::move(buffer));
    }
}

Times running_times(const Frames &frames)
{
    check_decoding_times(frames);
    return each(in_display_order(frames), &Frame::running_time);
}

void begin_segment(Encoding &run, GstClockTime start, GstClockTime base)
{
    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    segment.start = segment.position = start;
    segment.base = base;
    CHECK(run.send(gst_event_new_segment(&segment)));
}

} // namespace

TEST_EACH(running_times_are_exact_and_timestamps_shift_no_more_than_reordering_needs, std::size(reorderings))
{
    const auto &[codec, b_frames] = reorderings[round];
    for (const GstClockTime jitter : {GstClockTime(0), period - 1}) {
        Encoding run(codec, if_reordering(codec, "b-frames=" + std::to_string(b_frames)));
        const Times times = times_from(0, 20, jitter);
        feed_at(run, times);
        const Frames frames = run.finish();
        CHECK_EQ(running_times(frames), times);
        CHECK(frames[0].pts() <= std::min(b_frames, 3) * period);
        CHECK_EQ(GST_BUFFER_DTS(frames[0].buffer.get()), 0);
        for (const Frame &frame : frames) {
            CHECK_EQ(GST_BUFFER_DURATION(frame.buffer.get()), period);
            CHECK(b_frames > 0 || GST_BUFFER_DTS(frame.buffer.get()) == frame.pts());
        }
    }
}

TEST_EACH(late_timestamps_with_gaps_and_no_frame_rate_are_kept_as_they_are, all_encoders.size())
{
    const std::string &codec = all_encoders[round];
    Encoding run(codec, if_reordering(codec, "b-frames=3"), {.fields = "framerate=0/1"});
    Times times = times_from((GstClockTime(1) << 60) + 1, 12, period / 2);
    for (size_t i = 5; i < times.size(); i++)
        times[i] += 3600 * GST_SECOND;
    feed_at(run, times);
    const Frames frames = run.finish();
    CHECK_EQ(running_times(frames), times);
    CHECK_EQ(each(in_display_order(frames), &Frame::pts), times);
    CHECK_EQ(frames[0].field("framerate"), "0/1");
    CHECK(run.latency() > 0 && run.latency() < GST_SECOND);
}

TEST_EACH(a_missing_timestamp_follows_from_the_one_before, 2 * all_encoders.size())
{
    const std::string &codec = all_encoders[round / 2];
    const GstClockTime start = round % 2 ? 60 * GST_SECOND : 0;
    Encoding run(codec, if_reordering(codec, "b-frames=2"));
    begin_segment(run, start, 0);
    feed_at(run, {none, none, start + 5 * period + 1, none, none, start + 9 * period});
    CHECK_EQ(running_times(run.finish()),
             Times{0, period, 5 * period + 1, 6 * period + 1, 7 * period + 1, 9 * period});
}

TEST_EACH(frames_that_are_held_keep_their_segment, 2 * h26x_codecs.size())
{
    Encoding run(h26x_codecs[round / 2], round % 2 ? "b-frames=3" : "");
    // The last frame is late, so that the first decoding times of the next segment have little room.
    Times times = times_from(0, 6, 0);
    for (size_t i = 1; i < times.size(); i++)
        times[i] = 5 * period + i;
    feed_at(run, times);
    for (const GstClockTime start : Times{0, 100 * GST_SECOND}) {
        const GstClockTime base = times.back() + period;
        begin_segment(run, start, base);
        feed_at(run, times_from(start, 6, 0));
        for (const GstClockTime time : times_from(base, 6, 0))
            times.push_back(time);
    }
    CHECK_EQ(running_times(finish_and_check(run)), times);
}

TEST(a_gap_event_keeps_its_running_time)
{
    Encoding run("h264", "b-frames=2");
    feed_at(run, times_from(0, 4, 0));
    CHECK(run.send(gst_event_new_gap(4 * period, period)));
    feed_at(run, times_from(5 * period, 4, 0));
    CHECK(run.send(gst_event_new_gap(9 * period, period)));
    const GstSegment segment = run.finish().back().segment;
    Times gaps;
    while (const EventPtr event{gst_harness_try_pull_event(run.gst())})
        if (GstClockTime time = 0; GST_EVENT_TYPE(event.get()) == GST_EVENT_GAP) {
            gst_event_parse_gap(event.get(), &time, nullptr);
            gaps.push_back(gst_segment_to_running_time(&segment, GST_FORMAT_TIME, time));
        }
    CHECK_EQ(gaps, Times{4 * period, 9 * period});
}

TEST_WHERE(!check::real_driver_is("free"), dts_keeps_rising_and_latency_follows_as_b_frames_come_and_go,
           h26x_codecs.size(), "The free driver has no B-frames in H.264 before Arc.")
{
    Encoding run(h26x_codecs[round]);
    const GstClockTime without = run.latency();
    for (const int b_frames : {0, 3, 1, 7, 0, 2}) {
        const size_t told = run.messages("latency").size();
        run.change("b-frames=" + std::to_string(b_frames));
        run.feed(b_frames == 1 ? 1 : 9);
        CHECK(run.latency() >= without + b_frames * period);
        CHECK(b_frames > 0 ? run.messages("latency").size() > told : run.latency() == without);
    }
    CHECK_EQ(running_times(finish_and_check(run)), times_from(0, run.fed(), 0));
}

TEST_EACH(with_low_latency_each_frame_comes_with_no_further_input, all_encoders.size())
{
    const std::string &codec = all_encoders[round];
    Encoding run(codec);
    run.feed(3);
    run.change("low-latency=true");
    for (int i = 0; i < 8; i++) {
        run.change(if_video(codec, "bitrate=" + std::to_string(1000 + i / 3)));
        run.feed(1);
        run.await_frames(run.fed());
    }
    CHECK_EQ(run.latency(), 0);
    finish_and_check(run);
}

TEST_EACH(no_frame_waits_for_more_input_than_the_reported_latency_covers, std::size(modes))
{
    const auto &[codec, properties] = modes[round];
    Encoding run(codec, properties);
    // One frame's time is for the coding itself.
    const int held = int(run.latency() / period) - 1;
    CHECK(held <= 24);
    for (int number = 0; number < 20; number++) {
        run.feed(number + held + 1 - run.fed());
        for (size_t count = 1; part(run.await_frames(count), number, number + 1).empty();)
            count++;
    }
}
