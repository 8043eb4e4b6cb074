// The converter on a GPU: its memory, its requests to the driver, and its failures.
#include "elements/converter/converting.h"
#include "elements/memory/pictures.h"

using namespace rig;

namespace {

const std::string source =
    "videotestsrc num-buffers=8 pattern=ball ! video/x-raw,format=NV12,width=160,height=128,framerate=25/1";
const std::string hdr10 =
    "format=P010_10LE,width=128,height=96,colorimetry=bt2100-pq,content-light-level=(string)600:200";

std::string converted_to(const std::string &caps, const std::string &properties = "")
{
    return " ! statefulconvert name=convert " + properties + " ! " + caps;
}

std::string reason_of(const Watch &watch)
{
    return gst_structure_get_string(gst_message_get_structure(watch.messages("stateful-device").back().get()),
                                    "reason");
}

// The threads that wait for the GPU must be gone before the process ends.
void end_stall()
{
    simgpu::set_fault("");
    while (counter("live_contexts") > 0)
        g_usleep(1000);
}

} // namespace

TEST(a_scaling_transcode_lets_the_cpu_touch_no_picture)
{
    const Sample sample({.codec = "h264", .size = "352x288"});
    const Simulator simulator;
    Pipeline pipeline(sample.decoded() + converted_to("video/x-raw(ANY),width=176,height=144") +
                      " ! statefulh264enc name=enc" + plain_sink);
    const Frames coded = pipeline.run();
    CHECK_EQ(marks_of_inputs(coded), sample.marks);
    CHECK_EQ(inputs_of(coded)[0].size, Size{176, 144});
    CHECK_EQ(cpu_touches(), 0);
    CHECK_EQ(counter("processed"), 12);
    for (const char *name : {"dec", "convert", "enc"})
        CHECK_EQ(stat(pipeline.element(name), "copies"), 0);
}

TEST(so_does_a_ladder_whose_keyframes_fall_together)
{
    const Sample sample({.codec = "h264", .size = "352x288"});
    const Simulator simulator;
    std::string description = sample.decoded() + " ! tee name=split";
    const std::array widths{352, 264, 176};
    for (const int width : widths)
        description += text(" split. ! queue ! statefulconvert ! video/x-raw(ANY),width=", width,
                            " ! statefulh264enc gop-size=5 name=enc", width, " ! fakesink");
    std::array<Watch, 3> rungs;
    Pipeline pipeline(description);
    for (size_t i = 0; i < rungs.size(); i++)
        rungs[i].watch(GST_VIDEO_ENCODER_SRC_PAD(pipeline.element(text("enc", widths[i]).c_str())));
    pipeline.run();
    for (size_t i = 0; i < rungs.size(); i++) {
        const Frames coded = rungs[i].frames();
        CHECK_EQ(marks_of_inputs(coded), sample.marks);
        CHECK_EQ(inputs_of(coded)[0].size.width, widths[i]);
        for (size_t frame = 0; frame < coded.size(); frame++)
            CHECK_EQ(coded[frame].has(GST_BUFFER_FLAG_DELTA_UNIT), frame % 5 != 0);
    }
    CHECK_EQ(cpu_touches(), 0);
    CHECK_EQ(counter("processed"), 2 * 12);
}

TEST(and_a_deinterlacing_transcode)
{
    const Sample sample({.codec = "mpeg2", .options = "-flags +ilme+ildct -top 1"});
    const Simulator simulator;
    Pipeline pipeline(sample.decoded() +
                      converted_to("video/x-raw(ANY),interlace-mode=progressive,framerate=50/1") +
                      " ! statefulh264enc name=enc" + plain_sink);
    Marks twice;
    for (const std::string &mark : sample.marks)
        twice.insert(twice.end(), 2, mark);
    CHECK_EQ(marks_of_inputs(pipeline.run()), twice);
    CHECK_EQ(cpu_touches(), 0);
}

TEST_EACH(each_kind_of_memory_goes_in_and_comes_out, memories.size())
{
    const Sample sample;
    const Simulator simulator;
    const std::string &in = memories[round], &out = memories[(round + 1) % memories.size()];
    Pipeline pipeline(sample.decoded() + " ! " + caps_in(in) + converted_to(caps_in(out)) + meta_sink);
    const Frames frames = pipeline.run();
    CHECK_EQ(memory_of(frames.at(0)), out);
    CHECK_EQ(whole_marks_of(frames), sample.marks);
    CHECK_EQ(stat(pipeline.element("convert"), "copies"), 0);
}

TEST(surfaces_pass_untouched_to_a_sink_of_system_memory)
{
    const Sample sample;
    const Simulator simulator;
    Pipeline pipeline(sample.decoded() + converted_to("video/x-raw") + meta_sink);
    CHECK_EQ(whole_marks_of(pipeline.run()), sample.marks);
    CHECK_EQ(counter("processed"), 0);
}

// The GPU's stand-in makes its pixels from the request alone.
TEST_EACH(the_driver_gets_the_same_request_as_from_vapostproc, 11)
{
    const Simulator simulator;
    const Texts directions = {"90r", "180", "90l", "horiz", "vert", "ul-lr", "ur-ll"};
    const Texts outputs = {"format=NV12,width=64,height=48", "format=BGRA", "format=P010_10LE",
                           "format=NV12,width=96,height=96,pixel-aspect-ratio=1/1"};
    const bool turns = size_t(round) < directions.size();
    const auto pictures = [&](const std::string &element) {
        return each(Pipeline(text("videotestsrc num-buffers=1 ! "
                                  "video/x-raw,format=NV12,width=128,height=96,colorimetry=bt709 ! ",
                                  element, " add-borders=true video-direction=",
                                  turns ? directions[round] : "identity", " ! video/x-raw,",
                                  turns ? "format=NV12" : outputs[round - directions.size()], plain_sink))
                        .run(),
                    samples_of);
    };
    CHECK(pictures("statefulconvert") == pictures("vapostproc"));
    CHECK_EQ(counter("processed"), 2);
}

TEST(the_gpu_maps_the_tones_of_hdr10)
{
    const Simulator simulator;
    Pipeline pipeline("videotestsrc num-buffers=2 ! video/x-raw," + hdr10 +
                      converted_to("video/x-raw,format=NV12,width=64,colorimetry=bt709") + plain_sink);
    CHECK_EQ(pipeline.run().size(), 2);
    CHECK_EQ(counter("processed"), 2);
    CHECK_EQ(counter("last_max_cll"), 600);
    CHECK_EQ(pipeline.warnings(), Texts{});
}

TEST_EACH(the_driver_takes_each_operation_alone_and_with_the_others, 12)
{
    const Simulator simulator;
    const std::string fields = "width=352,height=288,interlace-mode=interleaved,format=",
                      hdr = "width=352,height=288,format=P010_10LE,colorimetry=bt2100-pq";
    const auto [input, properties, output] = std::array<std::array<std::string, 3>, 12>{{
        {fields + "NV12", "", "width=176,height=144"},
        {fields + "NV12", "crop-left=16 crop-top=8 video-direction=90r",
         "width=144,height=256,pixel-aspect-ratio=1/1,framerate=60/1"},
        {fields + "YUY2", "", "format=NV12,interlace-mode=progressive"},
        {fields + "P010_10LE", "", "format=BGRA,framerate=60/1"},
        {hdr, "", "colorimetry=bt709"},
        {hdr, "crop-right=32 video-direction=90l", "format=BGRA,width=144,colorimetry=sRGB"},
        {hdr + ",interlace-mode=interleaved", "", "width=176,framerate=60/1"},
        {"width=352,height=288,format=P010_10LE,colorimetry=bt2020", "", "format=NV12,colorimetry=bt709"},
        {"width=352,height=288,format=BGRx", "", "format=NV12,width=176"},
        {"width=352,height=288,format=NV12", "", "format=BGRx,width=1408"},
        {"width=351,height=287,format=I420", "crop-left=3 crop-top=1", "format=NV12,width=33,height=17"},
        {"width=352,height=288,format=Y444", "video-direction=ul-lr", "format=Y410"},
    }}[round];
    Pipeline pipeline("videotestsrc num-buffers=3 ! video/x-raw,framerate=30/1," + input +
                      converted_to("video/x-raw," + output, properties) + plain_sink);
    const size_t count = output.find("60/1") == std::string::npos ? 3 : 6;
    CHECK_EQ(pipeline.run().size(), count);
    CHECK_EQ(counter("processed"), count);
    CHECK_EQ(pipeline.warnings(), Texts{});
}

TEST_EACH(what_the_driver_would_not_deinterlace_moves_to_the_cpu, 2)
{
    const Simulator simulator;
    Pipeline pipeline(text(
        "videotestsrc num-buffers=2 ! video/x-raw,format=NV12,interlace-mode=interleaved,width=128,height=",
        round ? 96 : 134, converted_to("video/x-raw,interlace-mode=progressive", "device=auto"), plain_sink));
    CHECK_EQ(pipeline.run().size(), 2);
    CHECK_SAYS(reason_of(pipeline), "from 128x128 up, in multiples of four rows");
}

TEST(what_the_gpu_cannot_do_moves_to_the_cpu_and_says_so)
{
    const Simulator simulator;
    const auto description = [](const std::string &device) {
        return "videotestsrc num-buffers=2 ! "
               "video/x-raw,format=P010_10LE,width=64,height=48,colorimetry=bt2100-hlg" +
               converted_to("video/x-raw,colorimetry=bt709", "device=" + device) + plain_sink;
    };
    Pipeline pipeline(description("auto"));
    CHECK_EQ(pipeline.run().size(), 2);
    CHECK_EQ(get(pipeline.element("convert"), "active-device"), "cpu");
    CHECK_SAYS(reason_of(pipeline), "The GPU cannot convert the colours of HLG");
    CHECK_SAYS(Pipeline(description("gpu")).run_to_error(), "HLG. With device=auto, the CPU is tried too.");
}

// The last round is a refusal while deinterlacing. The real driver answers that with a second try of its own,
// whose pixels the emulated GPU does not make.
TEST_EACH(a_lost_picture_is_converted_again, check::on_real_driver() ? 5 : 6)
{
    const Simulator simulator;
    const std::string description = source + (round % 2 ? ",interlace-mode=interleaved" : "") +
                                    converted_to("video/x-raw,width=64,interlace-mode=progressive") +
                                    (round % 2 ? ",framerate=50/1" : "") + plain_sink;
    const Texts clean = bytes_of(Pipeline(description).run());
    simgpu::set_fault(Texts{"hang:3", "lost:5", "fail:4"}[round / 2] + "@process");
    Pipeline pipeline(description);
    CHECK(bytes_of(pipeline.run()) == clean);
    CHECK_EQ(stat(pipeline.element("convert"), "recoveries"), 1);
    CHECK_EQ(pipeline.warnings().size(), 1);
    CHECK_EQ(get(pipeline.element("convert"), "active-device"), node(0));
}

TEST(a_gpu_that_keeps_failing_gives_way_to_the_cpu)
{
    const Sample sample({.codec = "h264", .size = "352x288"});
    const Simulator simulator;
    simgpu::set_fault("hang:5+@process");
    Pipeline pipeline(sample.decoded() + converted_to("video/x-raw(ANY)", "device=auto crop-right=176") +
                      " ! statefulh264enc name=enc" + plain_sink);
    CHECK_EQ(marks_of_inputs(pipeline.run()), sample.marks);
    CHECK_EQ(get(pipeline.element("convert"), "active-device"), "cpu");
}

TEST(a_gpu_that_is_gone_loses_no_field_of_frames_in_system_memory)
{
    const Simulator simulator;
    const RawClip clip = RawClip::make("NV12", {160, 128}, 4);
    simgpu::set_fault("gone:4@process");
    Converter converter(clip.caps() + ",interlace-mode=interleaved", "framerate=50/1", "device=auto");
    const Frames frames = converter.run(clip);
    CHECK_EQ(frames.size(), 8);
    CHECK_EQ(get(converter.element(), "active-device"), "cpu");
    const Frames on_cpu =
        Converter(clip.caps() + ",interlace-mode=interleaved", "framerate=50/1", "device=cpu").run(clip);
    for (size_t i = 3; i < frames.size(); i++)
        CHECK(frames[i].bytes() == on_cpu[i].bytes());
}

TEST_ON_SIMULATOR(a_stalled_gpu_meets_the_watchdog, 1,
                  "Only a real kernel ends a stall, and until then the real driver blocks.")
{
    const Simulator simulator;
    simgpu::set_fault("stall:3+@process");
    Pipeline pipeline(source + converted_to("video/x-raw,width=64", "device=auto watchdog-timeout=200") +
                      plain_sink);
    pipeline.on_frame = [](const Frame &) { return false; };
    pipeline.run();
    CHECK_SAYS(pipeline.warnings().at(0), "The GPU did not finish converting a picture.");
    CHECK_EQ(stat(pipeline.element("convert"), "frames-out"), 8);
    CHECK(pipeline.enter(GST_STATE_NULL));
    end_stall();
}

TEST_ON_SIMULATOR(a_state_change_does_not_wait_for_a_stalled_gpu, 1,
                  "Only a real kernel ends a stall, and until then the real driver blocks.")
{
    const Simulator simulator;
    simgpu::set_fault("stall:2@process");
    Pipeline pipeline(source + converted_to("video/x-raw,width=64", "watchdog-timeout=2000000000") +
                      plain_sink);
    pipeline.on_frame = [](const Frame &) { return false; };
    pipeline.play();
    while (counter("faults") == 0)
        g_usleep(1000);
    CHECK(pipeline.enter(GST_STATE_READY));
    CHECK_EQ(pipeline.errors(), Texts{});
    end_stall();
}
