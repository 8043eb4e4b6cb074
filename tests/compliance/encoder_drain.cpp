// The encoder: Drain, Reset and the commands.
#include "rig.h"

using namespace compliance;
using State = EncoderState;

namespace {

// The encoder has drained five frames, and three more wait in its OUTPUT queue.
struct Stopped : StartedEncoding {
    explicit Stopped(Codec codec) : StartedEncoding(codec)
    {
        queue_next(5);
        CHECK(value_of(device.command(Command::stop)));
        queue_next(3);
        CHECK_EQ(collect(), Last::drain);
    }
};

void check_empty_last(Encoding &client)
{
    const auto buffer = value_of(client.device.dequeue_capture());
    CHECK(buffer.last == Last::drain && !buffer.content && !buffer.error);
    refused(client.device.dequeue_capture(), Errc::past_last);
    CHECK_EQ(client.device.state(), State::stopped);
}

} // namespace

ENCODER_TEST(a_drain_gives_every_earlier_coded_frame_then_last_then_epipe)
{
    Stopped client(codec);
    CHECK(client.took_event(Event::end_of_stream));
    refused(client.device.dequeue_capture(), Errc::past_last);
    CHECK_EQ(client.device.state(), State::stopped);
    client.work();
    client.collect();
    CHECK_EQ(client.returned, ids_from(0, 5));
    client.check_stream(ids_from(0, 5));
}

ENCODER_TEST(start_goes_on_with_the_stream_after_a_drain)
{
    Stopped client(codec);
    CHECK(value_of(client.device.command(Command::start)));
    client.drain();
    client.check_stream(ids_from(0, 8));
    // The CPU's encoders give up the frames that they hold only together with their references.
    const bool starts_anew = device_under_test() == "cpu" && client.frames[0].sequence->traits.delay > 0;
    if (codec != Codec::jpeg)
        CHECK_EQ(client.keyframes(), starts_anew ? Ids{0, 5} : Ids{0});
}

ENCODER_TEST(a_restart_of_capture_resets_and_a_standalone_stream_follows)
{
    Stopped client(codec);
    client.device.stream_off(Side::capture);
    CHECK_EQ(client.device.state(), State::reset);
    client.start_capture();
    client.drain();
    client.check_stream(ids_from(5, 3), 5);
}

ENCODER_TEST(a_restart_of_output_goes_on_without_the_frames_queued_since_the_stop)
{
    Stopped client(codec);
    client.restart(Side::output);
    client.queue_next(2);
    client.drain();
    client.check_stream({0, 1, 2, 3, 4, 8, 9});
    CHECK_EQ(client.result_of(6), InputResult{.id = 6});
}

ENCODER_TEST(twenty_rounds_of_encoding_and_draining_give_all_frames_and_one_last_each)
{
    constexpr unsigned counts[] = {0, 1, 2, 17};
    StartedEncoding client(codec);
    for (size_t round = 0; round < 20; round++) {
        client.queue_next(counts[round % 4]);
        client.drain();
        CHECK_EQ(client.frames.size(), client.next_id);
        CHECK_EQ(client.lasts.size(), round + 1);
        CHECK(value_of(client.device.command(Command::start)));
    }
    client.check_stream(ids_from(0, client.next_id));
}

ENCODER_TEST(a_drain_with_no_output_buffer_gives_an_empty_last_at_once)
{
    StartedEncoding client(codec);
    CHECK(value_of(client.device.command(Command::stop)));
    client.work();
    check_empty_last(client);
}

ENCODER_TEST(a_drain_that_ends_with_no_capture_buffer_gives_last_in_the_next_one)
{
    StartedEncoding client(codec);
    client.queue_next(client.capture_buffers);
    value_of(client.device.command(Command::stop));
    client.work();
    for (unsigned i = 0; i < client.capture_buffers; i++)
        CHECK(value_of(client.device.dequeue_capture()).content);
    refused(client.device.dequeue_capture(), Errc::again);
    client.offer(0, 1);
    check_empty_last(client);
}

ENCODER_TEST(stopping_capture_cancels_a_drain_and_returns_its_buffers)
{
    StartedEncoding client(codec);
    client.queue_next(3);
    value_of(client.device.command(Command::stop));
    client.work();
    client.device.stream_off(Side::capture);
    CHECK_EQ(client.device.state(), State::reset);
    client.start_capture();
    CHECK_EQ(client.encode(3), Last::no);
    client.drain();
    client.check_stream(ids_from(3, 3));
}

ENCODER_TEST(stopping_output_completes_a_drain_with_an_empty_last)
{
    StartedEncoding client(codec);
    client.encode(3);
    client.queue_next(2);
    value_of(client.device.command(Command::stop));
    client.device.stream_off(Side::output);
    check_empty_last(client);

    value_of(client.device.stream_on(Side::output));
    client.queue_next(1);
    client.drain();
    client.check_stream({0, 1, 2, 5});
}

ENCODER_TEST(stop_begins_no_drain_in_an_encoder_unless_both_queues_stream)
{
    for (const Side side : {Side::output, Side::capture}) {
        StartedEncoding client(codec);
        client.device.stream_off(side);
        CHECK(!value_of(client.device.command(Command::stop)));
        client.restart(side);
        CHECK_EQ(client.encode(1), Last::no);
        CHECK_EQ(client.device.state(), State::encoding);
    }
}

ENCODER_TEST(a_draining_encoder_is_busy_to_start_and_stop)
{
    StartedEncoding client(codec);
    client.queue_next(2);
    value_of(client.device.command(Command::stop));
    for (int stage = 0; stage < 2; stage++) {
        for (const Command command : {Command::start, Command::stop, Command::stop_at_gop_end})
            refused(client.device.command(command), Errc::busy);
        client.work();
    }
    CHECK_EQ(client.collect(), Last::drain);
}

ENCODER_TEST(freeing_output_after_a_reset_leads_to_initialization_and_another_format)
{
    Stopped client(codec);
    client.release();
    CHECK_EQ(client.device.state(), State::initialization);
    value_of(client.device.set_output_format({source.pixels, {256, 144}, source.colour}));
    client.start();
    client.queue_next(3);
    client.drain();
    client.check_stream(ids_from(8, 3), 5);
}

ENCODER_TEST(stop_at_gop_end_encodes_on_until_the_next_keyframe_is_due)
{
    Encoding client(codec);
    Settings settings = usual_settings(codec);
    settings.gop_size = codec == Codec::jpeg ? 0 : 8;
    value_of(client.device.set_controls(settings));
    client.start();
    client.encode(3);
    CHECK(value_of(client.device.command(Command::stop_at_gop_end)));
    CHECK_EQ(client.encode(7), Last::drain);
    const size_t first_part = codec == Codec::jpeg ? 3 : 8;
    client.check_stream(ids_from(0, first_part));

    value_of(client.device.command(Command::start));
    client.drain();
    client.check_stream(ids_from(first_part, 10 - first_part), first_part);
}

ENCODER_TEST(frames_wait_during_a_pause_and_none_is_lost)
{
    StartedEncoding client(codec);
    client.encode(2);
    CHECK(value_of(client.device.command(Command::pause)));
    CHECK(!value_of(client.device.command(Command::pause)));
    CHECK(!value_of(client.device.command(Command::start)));
    client.encode(4);
    CHECK_EQ(client.returned, ids_from(0, 2));

    CHECK(value_of(client.device.command(Command::resume)));
    CHECK(!value_of(client.device.command(Command::resume)));
    client.collect();
    CHECK_EQ(client.returned, ids_from(0, 6));
    client.drain();
    client.check_stream(ids_from(0, 6));
}

ENCODER_TEST(pause_and_resume_are_not_permitted_unless_the_encoder_runs)
{
    Encoding fresh(codec);
    Stopped stopped(codec);
    for (Encoding *client : std::initializer_list<Encoding *>{&fresh, &stopped}) {
        for (const Command command : {Command::pause, Command::resume}) {
            refused(client->device.try_command(command), Errc::not_permitted);
            refused(client->device.command(command), Errc::not_permitted);
        }
        CHECK(!value_of(client->device.command(Command::stop)));
    }
}

ENCODER_TEST(trying_a_command_does_nothing_and_an_unknown_one_is_invalid)
{
    StartedEncoding client(codec);
    for (const Command command :
         {Command::start, Command::stop, Command::stop_at_gop_end, Command::resume, Command::pause})
        value_of(client.device.try_command(command));
    refused(client.device.try_command(Command(99)), Errc::invalid);
    refused(client.device.command(Command(99)), Errc::invalid);
    CHECK_EQ(client.encode(2), Last::no);
    CHECK_EQ(client.returned, ids_from(0, 2));
}
