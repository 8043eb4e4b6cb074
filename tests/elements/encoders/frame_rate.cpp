// Rate control where frames do not come at the rate of the caps.
#include "judge.h"

using namespace rig;

namespace {

const Texts codecs = {"h264", "h265", "vp8", "vp9", "av1"};

void feed_at(Encoding &run, GstClockTime &time, int count, const std::function<GstClockTime(int)> &interval)
{
    for (int i = 0; i < count; time += interval(i++)) {
        BufferPtr buffer = run.next();
        GST_BUFFER_PTS(buffer.get()) = time;
        GST_BUFFER_DURATION(buffer.get()) = GST_CLOCK_TIME_NONE;
        run.feed(std::move(buffer));
    }
}

} // namespace

TEST_EACH(the_bitrate_holds_at_the_rate_of_the_timestamps, 2 * codecs.size())
{
    const bool is_stated = round % 2;
    Encoding run(codecs[round / 2], "rate-control=cbr bitrate=400 target-usage=7 gop-size=40",
                 {.fields = is_stated ? "framerate=30/1" : "framerate=0/1", .grain = 40});
    GstClockTime time = 0;
    feed_at(run, time, 120, [](int) { return GST_SECOND / 60; });
    feed_at(run, time, 120, [](int) { return GST_SECOND / 15; });
    const Frames frames = run.finish();
    CHECK_EQ(keyframes_of(frames), Numbers{0, 40, 80, 120, 160, 200});
    CHECK_EQ(run.warnings(), Texts{});
    check_rate(run, part(frames, 40, 120), 400, 0.2, 60, 30);
    check_rate(run, part(frames, 160), 400, 0.2, 15, 30);
}

TEST_EACH(jitter_a_gap_and_coded_framerate_leave_the_bits_of_a_frame_as_they_are, 2)
{
    Encoding run("h264",
                 std::string("rate-control=cbr bitrate=400 target-usage=6") +
                     (round ? " coded-framerate=25/1" : ""),
                 {.grain = 24});
    GstClockTime time = 0;
    feed_at(run, time, 100, [&](int i) {
        return round ? period / 2 : i == 50 ? 5 * GST_SECOND : period * (i % 2 ? 11 : 9) / 10;
    });
    check_rate(run, part(run.finish(), 25), 400, 0.1);
}
