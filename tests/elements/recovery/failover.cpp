// What the user sees of a GPU that fails: once, for good, or without a word.
#include "elements/recovery/streams.h"
#include "elements/rig/pipeline.h"
#include "support/driver.h"

#include <algorithm>
#include <set>
#include <simgpu/control.h>

using namespace rig;

namespace {

constexpr const char *node = "/dev/dri/renderD128";

std::string latest_device_message(const Watch &watch, const char *field)
{
    const auto message = watch.messages("stateful-device").back();
    return gst_structure_get_string(gst_message_get_structure(message.get()), field);
}

void await_fault()
{
    while (simgpu::counter("faults") == 0)
        g_usleep(1000);
}

// 24 frames of H.264 through a decoder, or 24 into an encoder, with EOS behind them.
struct Run : Harness {
    Run(bool encodes, const std::string &fault, const std::string &properties = "")
        : Harness(encodes ? "h264enc" : "h264dec", (encodes ? "b-frames=0 " : "") + properties)
    {
        const Packets packets = packets_of({.codec = "h264", .frames = 24, .options = "-bf 0"});
        simgpu::set_fault(fault);
        if (!encodes)
            set_input_caps(caps_of("h264"));
        flow = encodes ? push_raw(*this, 0, 24) : rig::push(*this, packets);
        send(gst_event_new_eos());
        error = await_end();
    }

    bool gave_the_first(size_t count) const
    {
        std::vector<GstClockTime> times;
        for (size_t i = 0; i < count; i++)
            times.push_back(i * frame_time);
        return each(frames(), &Frame::running_time) == times;
    }

    GstFlowReturn flow;
    std::string error;
};

} // namespace

TEST_EACH(a_hang_is_told_by_one_warning_a_message_and_stats, 2)
{
    const Run run(round, "hang:10");
    CHECK(run.gave_the_first(24));
    CHECK_EQ(run.warnings().size(), 1);
    CHECK_SAYS(run.warnings()[0], std::string(node) + " has failed");
    CHECK_EQ(run.messages("stateful-device").size(), 2);
    CHECK_EQ(latest_device_message(run, "device"), node);
    CHECK_SAYS(latest_device_message(run, "reason"), "new session");
    CHECK_EQ(stat(run.element(), "recoveries"), 1);
    CHECK_EQ(stat(run.element(), "frames-out"), 24);
    CHECK_EQ(stat(run.element(), "frames-skipped") + stat(run.element(), "frames-corrupted"), 0);
}

TEST_EACH(auto_moves_to_the_cpu_after_a_few_tries, 6)
{
    const Run run(round % 2, std::array{"hang:10+", "fail:10+", "poison:10"}[round / 2], "device=auto");
    CHECK(run.gave_the_first(24));
    CHECK_EQ(get(run.element(), "active-device"), "cpu");
    CHECK_EQ(latest_device_message(run, "device"), "cpu");
    CHECK_SAYS(run.warnings().back(), "keeps failing");
    CHECK(run.warnings().size() <= 3);
    CHECK_EQ(stat(run.element(), "recoveries"), 4);
}

TEST(a_gpu_that_dies_in_the_drain_before_a_change_is_not_used_after_it)
{
    Harness encoder("h264enc", "device=auto b-frames=2 async-depth=1");
    CHECK_EQ(push_raw(encoder, 0, 3), GST_FLOW_OK);
    encoder.await_frames(1);
    // The two B-frames wait for the drain, by which time the next engine has been opened on the GPU.
    simgpu::set_fault("hang:1+");
    set(encoder.element(), "target-usage", "7");
    CHECK_EQ(push_raw(encoder, 3, 12), GST_FLOW_OK);
    CHECK_EQ(encoder.finish().size(), 12);
    CHECK_EQ(get(encoder.element(), "active-device"), "cpu");
    CHECK_EQ(latest_device_message(encoder, "device"), "cpu");
    CHECK_EQ(stat(encoder.element(), "recoveries"), 4);
}

TEST_EACH(gpu_gives_one_error_after_every_finished_frame, 8)
{
    const std::string fault = std::array{"hang:10+", "fail:10+", "poison:10", "gone:10"}[round / 2];
    const Run run(round % 2, fault);
    CHECK_SAYS(run.error, std::string(node) + " keeps failing");
    CHECK_SAYS(run.error, "device=auto");
    CHECK_EQ(run.errors().size(), 1);
    // A node that goes takes along what has not been fetched. The runtime's encoder fetches a frame only once
    // it has submitted the next.
    const size_t least = fault == "gone:10" ? 0 : fault == "fail:10+" && round % 2 ? 8 : 9;
    const size_t count = run.frames().size();
    // Debian 13's driver blames a hang on the first of the six pictures in flight.
    const size_t blamed = check::real_driver_is("non-free-13") && fault == "hang:10+" ? 6 : 0;
    CHECK(count + blamed >= least && count <= 9 && run.gave_the_first(count));
}

TEST(hangs_that_are_far_apart_do_not_add_up)
{
    const Packets packets = packets_of({.codec = "h264", .frames = 480, .size = "64x64"});
    const Marks clean = timed_marks_of(decode("h264", packets));
    simgpu::set_fault("hang:10,hang:100,hang:190,hang:280,hang:370,hang:460");
    Harness decoder("h264dec");
    decoder.set_input_caps(caps_of("h264"));
    push(decoder, packets);
    CHECK_EQ(timed_marks_of(decoder.finish()), clean);
    CHECK_EQ(stat(decoder.element(), "recoveries"), 6);
    CHECK_EQ(decoder.warnings().size(), 6);
}

TEST_EACH(the_move_to_the_cpu_leaves_one_playable_file, 2 * encoded_codecs.size())
{
    const std::string &codec = encoded_codecs[round / 2];
    const std::string muxer = round % 2 ? "matroskamux" : codec == "jpeg" ? "qtmux" : "mp4mux";
    const std::string file = clips::scratch_path(round % 2 ? "moved.mkv" : "moved.mp4");
    simgpu::set_fault("hang:14+");
    Pipeline pipeline("videotestsrc num-buffers=30 ! video/x-raw,format=NV12,width=176,height=144 ! " +
                      described(codec + "enc") + " device=auto" +
                      (codec.starts_with("h") ? " b-frames=2" : "") + " ! " + muxer +
                      " ! filesink location=" + file);
    pipeline.run();
    CHECK_EQ(get(pipeline.element("enc"), "active-device"), "cpu");
    simgpu::set_fault("");

    // Of the simulator's streams, software can decode these two alone.
    if (codec == "h264" || codec == "jpeg")
        CHECK_EQ(true_pixel_marks(file).size(), 30);
    const Frames played =
        Pipeline(source_of(file) + " ! " + described(codec + "dec") + " device=auto ! fakesink name=sink")
            .run();
    CHECK_EQ(played.size(), 30);
    CHECK(std::ranges::is_sorted(played, {}, &Frame::pts));
    CHECK(std::ranges::none_of(played, [](const Frame &f) { return f.has(GST_BUFFER_FLAG_CORRUPTED); }));
}

TEST(one_hang_may_strike_both_elements_of_a_transcode)
{
    const std::string file = clips::file_of({.codec = "h264", .frames = 30, .container = "mkv"});
    const auto lineages = [&](unsigned recoveries) {
        Pipeline pipeline(source_of(file) + " ! " + described("h264dec") +
                          " ! video/x-raw(memory:VAMemory) ! " + described("h264enc") +
                          " b-frames=0 ! fakesink name=sink");
        const Frames frames = pipeline.run();
        for (const char *name : {"dec", "enc"})
            CHECK_EQ(stat(pipeline.element(name), "recoveries"), recoveries);
        return each(frames, [](const Frame &f) { return records_in(f.bytes(), "head").at(0).substr(16); });
    };
    const Marks clean = lineages(0);
    CHECK_EQ(clean.size(), 30);
    simgpu::set_fault("lost:2@encode");
    CHECK_EQ(lineages(1), clean);
}

TEST(one_of_four_decoders_hangs_and_the_others_notice_nothing)
{
    const std::string file = clips::file_of({.codec = "h264", .frames = 30});
    const Marks truth = true_marks("h264", file);
    simgpu::set_fault("hang:50");
    std::vector<std::unique_ptr<Pipeline>> pipelines(4);
    for (auto &pipeline : pipelines) {
        pipeline = std::make_unique<Pipeline>(source_of(file) + " ! " + described("h264dec") +
                                              " ! fakesink name=sink");
        pipeline->play();
    }
    std::multiset<size_t> warnings;
    for (const auto &pipeline : pipelines) {
        CHECK_EQ(pipeline->await_end(), "");
        CHECK_EQ(marks_of(pipeline->frames()), truth);
        CHECK_EQ(stat(pipeline->element("dec"), "recoveries"), pipeline->warnings().size());
        warnings.insert(pipeline->warnings().size());
    }
    CHECK_EQ(warnings, std::multiset<size_t>{0, 0, 0, 1});
}

TEST_ON_SIMULATOR(the_watchdog_finds_a_gpu_that_never_answers, 4,
                  "Only a real kernel ends a stall, and until then the real driver blocks.")
{
    const bool may_move = round / 2;
    const Run run(round % 2, "stall:10+",
                  std::string("watchdog-timeout=300") + (may_move ? " device=auto" : ""));
    CHECK_SAYS(may_move ? run.warnings().back() : run.error, "has not answered for 300 ms");
    CHECK_EQ(run.errors().size(), !may_move);
    CHECK(run.gave_the_first(may_move ? 24 : 9));
}

// The watchdog is set past the test's own timeout, except for a conversion, which is waited for.
TEST_ON_SIMULATOR(going_to_null_or_seeking_ends_while_the_gpu_stalls, 6,
                  "Only a real kernel ends a stall, and until then the real driver blocks.")
{
    const std::string work = std::array{"decode", "process", "encode"}[round / 2];
    const std::string watchdog = work == "process" ? " watchdog-timeout=500" : " watchdog-timeout=100000000";
    Pipeline pipeline("filesrc location=\"" + clips::file_of({.codec = "h264", .frames = 30}) +
                      "\" ! h264parse ! " + described("h264dec") + watchdog +
                      " ! video/x-raw(memory:VAMemory),width=128,height=96 ! " + described("h264enc") +
                      watchdog + " ! fakesink name=sink async=false");
    simgpu::set_fault("stall:8@" + work);
    pipeline.play();
    await_fault();
    if (round % 2)
        CHECK(gst_element_seek_simple(pipeline.gst(), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 0));
    CHECK(pipeline.enter(GST_STATE_NULL));
    pipeline.take_frames();
    CHECK_EQ(pipeline.run().size(), 30);
}

TEST_ON_SIMULATOR(what_a_stalled_gpu_held_is_freed_when_it_answers, 1,
                  "Only a real kernel ends a stall, and until then the real driver blocks.")
{
    for (const bool encodes : {false, true}) {
        CHECK(Run(encodes, "stall:10", "watchdog-timeout=300").gave_the_first(24));
        simgpu::set_fault("");
    }
    for (const char *name : {"live_contexts", "live_surfaces", "live_buffers", "live_displays"})
        while (simgpu::counter(name) > 0)
            g_usleep(1000);
    CHECK_EQ(simgpu::counter("misuses"), 0);
}

TEST_EACH(past_the_replay_bound_the_decoder_resumes_at_the_next_keyframe, 2)
{
    const Packets packets = packets_of({.codec = "h264", .frames = 36});
    const Marks clean = timed_marks_of(decode("h264", packets));
    Harness decoder("h264dec", round ? "max-replay-size=0" : "max-replay-size=3000");
    const KeyframeRequests requests(decoder.element());
    simgpu::set_fault("hang:18");
    decoder.set_input_caps(caps_of("h264"));
    push(decoder, packets);
    const Marks marks = timed_marks_of(decoder.finish());

    CHECK(marks.size() >= 12 && marks.size() < 36);
    Marks expected(clean.begin(), clean.begin() + marks.size() - 12);
    expected.insert(expected.end(), clean.end() - 12, clean.end());
    CHECK_EQ(marks, expected);
    CHECK(requests.count() >= 1);
    CHECK_SAYS(decoder.warnings().back(), "max-replay-size");
    CHECK_EQ(stat(decoder.element(), "frames-skipped"), 36 - marks.size());
}

TEST(open_groups_are_replayed_from_the_resume_point_before)
{
    for (const auto &[codec, options] : {std::pair{"h264", "-g 6 -x264-params open-gop=1"},
                                         {"h265", "-g 6 -x265-params log-level=none:open-gop=1"},
                                         {"mpeg2", "-g 6 -flags -cgop"}}) {
        const Packets packets = packets_of({.codec = codec, .frames = 20, .options = options});
        const Marks clean = timed_marks_of(decode(codec, packets));
        for (size_t number = 1; number <= packets.size(); number++) {
            const std::string fault = "hang:" + std::to_string(number);
            simgpu::set_fault(fault);
            CHECK_IN(codec + (" " + fault), timed_marks_of(decode(codec, packets)), clean);
        }
    }
}

// Intel's driver reports no damage in AV1.
TEST_EACH(a_picture_that_the_gpu_calls_damaged_is_flagged_and_not_decoded_again, 5)
{
    const std::string codec = std::array{"h264", "h265", "vp9", "mpeg2", "jpeg"}[round];
    const Packets packets = packets_of({.codec = codec, .frames = 24});
    const Marks clean = timed_marks_of(decode(codec, packets));
    // FFmpeg ends a closed GOP of MPEG-2 at its last P-frame.
    const int first_group = codec == "mpeg2" ? 10 : 12;
    for (int number = 1; number <= first_group; number++) {
        const std::string fault = "corrupt:" + std::to_string(number);
        Harness decoder(codec + "dec");
        const KeyframeRequests requests(decoder.element());
        simgpu::set_fault(fault);
        decoder.set_input_caps(caps_of(codec));
        push(decoder, packets);
        const Marks marks = timed_marks_of(decoder.finish());
        CHECK_IN(fault, marks.size(), 24);
        CHECK_IN(fault, Marks(marks.begin() + 12, marks.end()), Marks(clean.begin() + 12, clean.end()));
        CHECK_IN(fault, stat(decoder.element(), "frames-corrupted") > 0, true);
        CHECK_IN(fault, requests.count() > 0, true);
        CHECK_IN(fault, stat(decoder.element(), "recoveries"), 0);
    }
}

// So Debian 12's driver reports a hang.
TEST_EACH(an_error_in_no_macroblock_is_a_hang_if_it_does_not_repeat, 5)
{
    const std::string codec = std::array{"h264", "h265", "vp9", "mpeg2", "jpeg"}[round];
    const Packets packets = packets_of({.codec = codec, .frames = 14});
    const Marks clean = timed_marks_of(decode(codec, packets));
    g_setenv("SIMGPU_ERROR_BLOCKS", "0", true);
    for (int number = 1; number <= 14; number++) {
        const std::string fault = "corrupt:" + std::to_string(number);
        Harness decoder(codec + "dec");
        simgpu::set_fault(fault);
        decoder.set_input_caps(caps_of(codec));
        push(decoder, packets);
        CHECK_IN(fault, timed_marks_of(decoder.finish()), clean);
        CHECK_IN(fault, stat(decoder.element(), "recoveries"), 1);
        CHECK_IN(fault, decoder.warnings().size(), 1);
    }
}

TEST_EACH(errors_in_no_macroblock_that_repeat_are_damage_and_cost_one_replay, 2)
{
    const std::string codec = round ? "jpeg" : "h264";
    const Packets packets = packets_of({.codec = codec, .frames = 120});
    g_setenv("SIMGPU_ERROR_BLOCKS", "0", true);
    simgpu::set_fault("corrupt:1+@decode");
    Harness decoder(codec + "dec");
    decoder.set_input_caps(caps_of(codec));
    push(decoder, packets);
    CHECK_EQ(decoder.finish().size(), 120);
    CHECK_EQ(stat(decoder.element(), "frames-corrupted"), 120);
    CHECK_EQ(stat(decoder.element(), "recoveries"), 0);
    CHECK(simgpu::counter("decoded") <= 120 + 10);
}
