// The encoder's keyframes, controls and commands, in the corners that only a script reaches at will.
#include "script.h"

using namespace script;
using State = EncoderState;

TEST(the_device_asks_for_a_keyframe_at_each_gop_and_counts_anew_from_a_forced_one)
{
    Encoding client({.gop_size = 4});
    for (InputId id = 0; id < 12; id++)
        client.queue(frame(id, id == 6));
    client.drain();
    CHECK_EQ(client.keyframes(), Ids{0, 4, 6, 10});
}

TEST(intra_refresh_leaves_only_the_first_and_the_forced_keyframes)
{
    Encoding client({.gop_size = 4, .intra_refresh = true});
    for (InputId id = 0; id < 12; id++)
        client.queue(frame(id, id == 6));
    client.drain();
    CHECK_EQ(client.keyframes(), Ids{0, 6});
}

TEST(settings_travel_with_the_frames_that_are_queued_after_them)
{
    Encoding client({.bitrate = 100});
    client.queue_next(2);
    value_of(client.device.set_controls({.bitrate = 200}));
    client.queue_next(1);
    value_of(client.device.set_controls({.bitrate = 300}));
    value_of(client.device.set_controls({.bitrate = 400}));
    client.encode(1);

    std::vector<unsigned> bitrates;
    for (const RawFrame &frame : client.backend.submitted)
        bitrates.push_back(frame.settings->bitrate);
    CHECK_EQ(bitrates, std::vector<unsigned>{100, 100, 200, 400});
    CHECK_EQ(client.backend.opened.size(), 1);
}

TEST(a_new_gop_size_counts_from_the_latest_keyframe)
{
    Encoding client({.gop_size = 10});
    client.queue_next(5);
    value_of(client.device.set_controls({.gop_size = 3}));
    client.encode(5);
    CHECK_EQ(client.keyframes(), Ids{0, 5, 8});
}

TEST(a_refused_change_leaves_the_settings_as_they_were)
{
    Encoding client(Settings{});
    refused(client.device.set_controls({.b_frames = 2}), Errc::busy, "drain and reset");
    refused(client.device.set_controls({.b_frames = 17}), Errc::invalid, "b-frames is 17");
    refused(client.device.try_controls({.ref_frames = 16}), Errc::unsupported, "ref-frames");
    CHECK_EQ(client.settings(), Settings{});
    client.encode(2);
    CHECK_EQ(client.ids(), Ids{0, 1});
}

TEST(the_engine_that_tried_the_controls_serves_after_the_reset)
{
    Encoding client(Settings{});
    value_of(client.device.try_controls({.b_frames = 2}));
    client.device.stream_off(Side::capture);
    value_of(client.device.set_controls({.b_frames = 2}));
    client.start_capture();
    CHECK_EQ(client.backend.opened.size(), 2);
    CHECK_EQ(client.backend.engines, 1);
    client.encode(4);
    CHECK_EQ(client.ids(), Ids{0, 3, 1, 2});
    CHECK_EQ(client.frames[0].sequence->traits.delay, 2);
}

TEST(streamon_fails_cleanly_if_no_engine_takes_the_settings)
{
    Encoding client;
    value_of(client.device.set_controls({.ref_frames = 16}));
    value_of(client.device.request_buffers(Side::capture, 1));
    value_of(client.device.request_buffers(Side::output, 1));
    value_of(client.device.stream_on(Side::capture));
    refused(client.device.stream_on(Side::output), Errc::unsupported, "ref-frames");
    CHECK_EQ(client.device.state(), State::initialization);
    value_of(client.device.set_controls({}));
    value_of(client.device.stream_on(Side::output));
    CHECK_EQ(client.device.state(), State::encoding);
}

TEST(a_frame_of_another_format_is_refused)
{
    Encoding client(Settings{});
    RawFrame other_pixels = frame(0), other_size = frame(0), outside = frame(0), empty = frame(0);
    other_pixels.picture.format.pixels = PixelFormat::bgra;
    other_size.picture.format.visible.size.width = 32;
    outside.picture.format.visible.x = 2;
    empty.picture.storage.reset();
    for (const RawFrame &wrong : {other_pixels, other_size, outside, empty})
        refused(client.device.queue_output(wrong), Errc::invalid, "NV12 64x48");
}

TEST(a_frame_may_move_the_crop_rectangle)
{
    Encoding client;
    value_of(client.device.set_crop({8, 8, {32, 16}}));
    client.start();
    RawFrame moved = frame(1);
    moved.picture.format.visible = {16, 0, {32, 16}};
    client.queue(frame(0));
    client.queue(moved);
    client.collect();
    CHECK_EQ(client.backend.submitted.at(0).picture.format.visible, Rect{8, 8, {32, 16}});
    CHECK_EQ(client.backend.submitted.at(1).picture.format.visible, Rect{16, 0, {32, 16}});
}

TEST(stop_at_gop_end_takes_in_the_frames_that_were_queued_before_it)
{
    Encoding client({.gop_size = 4});
    client.queue_next(6);
    value_of(client.device.command(Command::stop_at_gop_end));
    CHECK_EQ(client.encode(6), Last::drain);
    CHECK_EQ(client.ids(), ids_from(0, 8));
}

TEST(a_forced_keyframe_ends_the_gop_that_a_stop_waits_for)
{
    Encoding client({.gop_size = 100});
    client.encode(2);
    value_of(client.device.command(Command::stop_at_gop_end));
    client.queue(frame(2));
    client.queue(frame(3, true));
    CHECK_EQ(client.collect(), Last::drain);
    CHECK_EQ(client.ids(), Ids{0, 1, 2});
}

TEST(stop_does_not_wait_for_the_gop_that_an_earlier_stop_waits_for)
{
    Encoding client({.gop_size = 4});
    client.encode(2);
    value_of(client.device.command(Command::stop_at_gop_end));
    client.drain();
    value_of(client.device.command(Command::start));
    CHECK_EQ(client.encode(6), Last::no);
}

TEST(a_drain_goes_through_a_pause_and_the_pause_outlasts_it)
{
    Encoding client(Settings{});
    value_of(client.device.command(Command::pause));
    client.encode(3);
    client.drain();
    value_of(client.device.command(Command::start));
    client.encode(1);
    CHECK_EQ(client.ids(), Ids{0, 1, 2});
    value_of(client.device.command(Command::resume));
    client.collect();
    CHECK_EQ(client.ids(), Ids{0, 1, 2, 3});
}

TEST_EACH(stopping_either_queue_ends_a_pause, 2)
{
    Encoding client(Settings{});
    value_of(client.device.command(Command::pause));
    client.restart(Side(round));
    client.encode(2);
    CHECK_EQ(client.ids(), Ids{0, 1});
}

TEST(a_timestamp_that_does_not_rise_is_refused)
{
    Encoding client(Settings{});
    client.encode(2);
    refused(client.device.queue_output(frame(1)), Errc::invalid, "must rise");
    client.encode(1);
    CHECK_EQ(client.ids(), Ids{0, 1, 2});
}

TEST(only_events_that_were_subscribed_to_are_queued)
{
    Encoding client(Settings{});
    refused(client.device.subscribe(Event::source_change), Errc::invalid);
    client.device.unsubscribe(Event::end_of_stream);
    client.drain();
    CHECK(!client.took_event(Event::end_of_stream));
}

TEST(frames_that_the_engine_held_at_streamoff_come_out_when_encoding_goes_on)
{
    Encoding client({.b_frames = 2});
    client.encode(3);
    client.queue_next(1);
    client.restart(Side::output);
    client.encode(1);
    CHECK_EQ(client.ids(), Ids{0, 4, 1, 2});
    CHECK_EQ(client.result_of(3), InputResult{.id = 3});
}

TEST(going_on_withdraws_the_last_of_a_drain_that_streamoff_ended)
{
    Encoding client(Settings{});
    client.queue_next(1);
    value_of(client.device.command(Command::stop));
    client.restart(Side::output);
    CHECK_EQ(client.encode(1), Last::no);
    CHECK_EQ(client.ids(), Ids{1});
}

TEST(a_reset_without_a_drain_reports_the_frames_that_it_drops)
{
    Encoding client({.b_frames = 2});
    client.encode(3);
    client.queue_next(1);
    client.restart(Side::capture);
    client.collect();
    CHECK_EQ(client.keyframes(), Ids{0, 3});
    CHECK_EQ(client.results, std::vector<InputResult>{{0, 1}, {1, 0, 1}, {2, 0, 1}, {3, 1}});
}

TEST_EACH(an_encoder_without_buffers_is_in_initialization_whichever_queue_goes_first, 2)
{
    Encoding client(Settings{});
    for (const Side side : {Side(round), Side(1 - round)}) {
        client.device.stream_off(side);
        value_of(client.device.request_buffers(side, 0));
    }
    CHECK_EQ(client.device.state(), State::initialization);
}
