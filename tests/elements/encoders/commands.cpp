// Drain, reset, pause and flush.
#include "judge.h"

#include <atomic>
#include <thread>

using namespace rig;

namespace {

std::string holding_frames(const std::string &codec)
{
    return if_video(codec, "gop-size=1000") + if_reordering(codec, "b-frames=2");
}

// Feeds a paused encoder more than its queue holds, and returns when that is full.
std::jthread feed_until_blocked(Encoding &run, std::atomic<GstFlowReturn> &flow)
{
    constexpr int more_than_a_queue = 4;
    const int first = run.fed();
    std::jthread feeder([&] {
        for (int i = 0; i < 10 && flow == GST_FLOW_OK; i++)
            flow = run.push(run.next());
    });
    while (stat(run.element(), "frames-in") < uint64_t(first) + more_than_a_queue)
        g_usleep(1000);
    return feeder;
}

} // namespace

TEST_EACH(a_drain_gives_every_frame_and_the_stream_goes_on, all_encoders.size())
{
    Encoding run(all_encoders[round], holding_frames(all_encoders[round]));
    for (const int count : {0, 1, 2, 0, 17, 5}) {
        run.feed(count);
        CHECK_EQ(run.drain().size(), run.fed());
        CHECK_EQ(get(run.element(), "device-state"), "encoding");
    }
    finish_and_check(run);
    CHECK_EQ(run.messages("stateful-drained").size(), 6);
}

TEST_EACH(a_drain_costs_a_keyframe_only_where_the_cpu_held_frames, 2 * video_codecs.size())
{
    const std::string &codec = video_codecs[round / 2];
    const bool reorders = round % 2 && codec.starts_with('h');
    Encoding run(codec, reorders ? "b-frames=2" : round % 2 ? "async-depth=1" : "low-latency=true");
    run.feed(5);
    run.drain();
    run.feed(5);
    CHECK_EQ(keyframes_of(run.finish()), reorders && !run.on_gpu() ? Numbers{0, 5} : Numbers{0});
}

TEST_EACH(a_drain_at_the_end_of_the_gop_waits_for_its_last_frame, video_codecs.size())
{
    Encoding run(video_codecs[round], "gop-size=8" + if_reordering(video_codecs[round], "b-frames=2"));
    run.feed(3);
    run.begin_drain(true);
    run.feed(4);
    CHECK_EQ(run.messages("stateful-drained").size(), 0);
    run.feed(1);
    run.await_messages("stateful-drained");
    CHECK_EQ(run.frames().size(), 8);
    run.feed(3);
    CHECK_EQ(keyframes_of(finish_and_check(run)), Numbers{0, 8});
}

TEST(a_drain_is_answered_before_the_caps_and_at_eos)
{
    Harness idle("h264enc");
    g_signal_emit_by_name(idle.element(), "drain", FALSE);
    idle.await_messages("stateful-drained");

    Encoding run("h264");
    run.feed(3);
    run.begin_drain(true);
    CHECK_EQ(run.finish().size(), 3);
    run.await_messages("stateful-drained");
    CHECK_EQ(run.drain().size(), 3);
}

TEST_EACH(after_a_reset_the_stream_stands_alone_and_nothing_is_lost, all_encoders.size())
{
    Encoding run(all_encoders[round], holding_frames(all_encoders[round]));
    run.feed(5);
    run.reset();
    run.feed(6);
    check_pictures(run, part(finish_and_check(run), 5), 5, 11);
}

TEST_EACH(after_a_flush_the_stream_stands_alone, all_encoders.size())
{
    Encoding run(all_encoders[round], holding_frames(all_encoders[round]));
    run.feed(5);
    run.flush();
    run.feed(6);
    check_pictures(run, run.finish(), 5, 11);
    run.flush();
    run.feed(2);
    CHECK_EQ(each(run.finish(), &Frame::running_time), std::vector{11 * period, 12 * period});
}

TEST_EACH(a_paused_encoder_holds_its_input_back_and_loses_none, all_encoders.size())
{
    Encoding run(all_encoders[round], "low-latency=true");
    run.feed(2);
    run.await_frames(2);
    run.change("paused=true");
    std::atomic<GstFlowReturn> flow = GST_FLOW_OK;
    std::jthread feeder = feed_until_blocked(run, flow);
    CHECK_EQ(run.frames().size(), 2);
    run.change("paused=false");
    feeder.join();
    CHECK_EQ(finish_and_check(run).size(), 12);
}

TEST(eos_goes_through_a_pause)
{
    Encoding run("h264", "paused=true");
    run.feed(2);
    finish_and_check(run);
}

TEST_EACH(a_flush_or_a_state_change_frees_the_input_of_a_paused_encoder, 2)
{
    Encoding run("h264", "paused=true");
    std::atomic<GstFlowReturn> flow = GST_FLOW_OK;
    std::jthread feeder = feed_until_blocked(run, flow);
    if (round == 0)
        CHECK(run.send(gst_event_new_flush_start()));
    else
        CHECK_EQ(gst_element_set_state(run.element(), GST_STATE_READY), GST_STATE_CHANGE_SUCCESS);
    feeder.join();
    CHECK_EQ(flow.load(), GST_FLOW_FLUSHING);
    CHECK_EQ(run.frames().size(), 0);
}

TEST(a_stopped_encoder_declines_the_allocation_query_of_an_upstream_that_still_runs)
{
    Harness encoder("h264enc");
    gst_element_set_state(encoder.element(), GST_STATE_READY);
    const CapsPtr caps(gst_caps_from_string("video/x-raw,format=NV12,width=64,height=64"));
    const QueryPtr query(gst_query_new_allocation(caps.get(), TRUE));
    CHECK(!gst_pad_peer_query(encoder.gst()->srcpad, query.get()));
}

TEST(commands_work_from_the_thread_that_pushes_the_output)
{
    Encoding run("h264", holding_frames("h264"));
    run.on_frame = [&](const Frame &frame) {
        if (number_of(frame) == 2) {
            run.change("paused=true");
            run.begin_drain();
            run.reset();
            run.change("paused=false");
        }
        return true;
    };
    run.feed(30);
    CHECK_EQ(keyframes_of(finish_and_check(run)).size(), 2);
    CHECK_EQ(run.messages("stateful-drained").size(), 1);
}

TEST_EACH(commands_from_another_thread_lose_no_frame_and_each_drain_is_answered, all_encoders.size())
{
    const std::string &codec = all_encoders[round];
    Encoding run(codec, if_video(codec, "gop-size=7") + if_reordering(codec, "b-frames=2"));
    size_t drains = 0;
    std::jthread commander([&](const std::stop_token &stop) {
        for (unsigned turn = 0; !stop.stop_requested(); turn++) {
            run.change("paused=true");
            if (turn % 3 == 2)
                run.reset();
            else
                run.begin_drain(turn % 3), drains++;
            run.change("paused=false " + if_video(codec, "bitrate=" + std::to_string(1000 + turn % 100)));
            // A few commands for each few frames, however fast the machine is.
            for (const auto seen = stat(run.element(), "frames-in");
                 !stop.stop_requested() && stat(run.element(), "frames-in") < seen + turn % 4;)
                g_usleep(100);
        }
    });
    run.feed(40);
    commander.request_stop();
    commander.join();
    finish_and_check(run);
    run.await_messages("stateful-drained", drains);
    CHECK_EQ(run.messages("stateful-drained").size(), drains);
}
