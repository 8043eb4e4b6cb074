// What Intel's driver cannot do, whether or not it says so.
#include "core/error.h"
#include "elements/memory/pictures.h"

using namespace rig;
using stateful::text;

namespace {

const Texts codecs = {"h264", "h265", "vp9", "av1", "mpeg2", "jpeg"};
const std::string deep_queue =
    " ! queue min-threshold-buffers=200 max-size-buffers=0 max-size-bytes=0 max-size-time=0";

} // namespace

TEST_EACH(downstream_may_hold_more_frames_than_the_driver_tracks, 2 * codecs.size())
{
    const Sample sample({.codec = codecs[round / 2], .frames = 250});
    const Simulator simulator;
    const std::string link = round % 2 ? " ! " + caps_in(va_memory) : "";
    Pipeline pipeline(sample.decoded() + link + deep_queue + meta_sink);
    CHECK_EQ(whole_marks_of(pipeline.run()), sample.marks);
    CHECK_EQ(pipeline.warnings(), Texts{});
    CHECK_EQ(stat(pipeline.element("dec"), "frames-corrupted"), 0);
}

TEST_EACH(an_encoder_takes_more_surfaces_than_the_driver_tracks, 5)
{
    const Sample sample({.codec = "h264", .frames = 300});
    const Simulator simulator;
    const std::string codec = Texts{"h264", "h265", "vp9", "av1", "jpeg"}[round];
    Pipeline pipeline(text(sample.decoded(), deep_queue, " ! stateful", codec, "enc name=enc", plain_sink));
    CHECK_EQ(marks_of_inputs(pipeline.run()), sample.marks);
    CHECK_EQ(pipeline.warnings(), Texts{});
    CHECK_EQ(cpu_touches(), 0);
}

TEST(sixteen_transcodes_run_at_once)
{
    const Sample sample({.codec = "h264", .frames = 30});
    const Simulator simulator;
    std::vector<std::unique_ptr<Pipeline>> pipelines(16);
    for (auto &pipeline : pipelines) {
        pipeline = std::make_unique<Pipeline>(sample.decoded() + " ! statefulh264enc name=enc" + plain_sink);
        pipeline->play();
    }
    for (const auto &pipeline : pipelines) {
        CHECK_EQ(pipeline->await_end(), "");
        CHECK_EQ(whole_marks_of_inputs(pipeline->frames()), sample.marks);
        CHECK_EQ(pipeline->warnings(), Texts{});
    }
}
