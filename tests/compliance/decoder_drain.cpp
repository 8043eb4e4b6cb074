// The decoder: Drain and End of Stream.
#include "rig.h"

using namespace compliance;
using namespace std::string_literals;
using State = DecoderState;

namespace {

constexpr size_t end = 2 * gop;

// The decoder has drained the first GOP, and the second waits in its OUTPUT queue.
struct Stopped : Decoding {
    explicit Stopped(const Stream &stream) : Decoding(stream.codec)
    {
        play(stream, 0, 1);
        queue_packets(stream, 1, gop);
        CHECK(value_of(device.command(Command::stop)));
        queue_packets(stream, gop, end);
        CHECK_EQ(decode(), Last::drain);
    }
};

// A drain between a picture and its B-frames gives that picture early, so their order is not looked at.
void check_pictures(const Decoding &client, const Stream &stream, size_t count)
{
    CHECK_EQ(sorted(client.ids()), ids_from(0, count));
    for (const DecodedFrame &frame : client.frames)
        client.check_picture(frame, stream.pictures[frame.unit->input % end]);
}

std::vector<std::string> end_marks(Codec codec)
{
    switch (codec) {
    case Codec::h264: return {"\0\0\1\x0a"s, "\0\0\1\x0b"s};
    case Codec::h265: return {"\0\0\1\x48\1"s, "\0\0\1\x4a\1"s};
    case Codec::mpeg2: return {"\0\0\1\xb7"s};
    default: return {};
    }
}

} // namespace

DECODER_TEST(a_drain_gives_every_earlier_frame_then_last_then_epipe)
{
    const Stream stream(codec);
    Stopped client(stream);
    client.check_frames(stream, 0, gop);
    CHECK(client.took_event(Event::end_of_stream));
    refused(client.device.dequeue_capture(), Errc::past_last);
    CHECK_EQ(client.device.state(), State::stopped);

    client.work();
    client.collect();
    CHECK_EQ(client.returned, ids_from(0, gop));
    CHECK_EQ(client.results.size(), gop);
    CHECK_EQ(client.lasts.size(), 1);
}

DECODER_TEST(a_stopped_decoder_goes_on_after_start_or_a_restart_of_capture)
{
    const Stream stream(codec);
    Stopped started(stream), restarted(stream);
    CHECK(value_of(started.device.command(Command::start)));
    restarted.restart(Side::capture);
    for (Stopped *client : {&started, &restarted}) {
        client->drain();
        client->check_frames(stream, 0, end);
    }
}

DECODER_TEST(a_restart_of_output_takes_a_stopped_decoder_to_a_seek)
{
    const Stream stream(codec);
    Stopped client(stream);
    client.seek();
    client.queue_packets(stream, 0, gop, second_stream);
    client.drain();
    client.check_frames(stream, 0, gop);
    client.check_frames(stream, 0, gop, second_stream);
}

DECODER_TEST(decoding_goes_on_with_all_references_after_a_drain_at_any_packet)
{
    const Stream stream(codec);
    Decoding client(codec);
    for (size_t i = 0; i < end; i++) {
        client.queue_packets(stream, i, i + 1);
        client.drain();
        CHECK_EQ(client.frames.size(), i + 1);
        value_of(client.device.command(Command::start));
    }
    check_pictures(client, stream, end);
}

DECODER_TEST(twenty_rounds_of_decoding_and_draining_give_all_frames_and_one_last_each)
{
    const Stream stream(codec);
    constexpr size_t counts[] = {17, 0, 1, 2};
    Decoding client(codec);
    size_t queued = 0;
    for (size_t round = 0; round < 20; round++) {
        for (size_t i = 0; i < counts[round % 4]; i++, queued++)
            client.queue(chunk(queued, stream.packets[queued % end]));
        client.drain();
        CHECK_EQ(client.frames.size(), queued);
        CHECK_EQ(client.lasts, std::vector(round + 1, Last::drain));
        CHECK(value_of(client.device.command(Command::start)));
    }
    check_pictures(client, stream, queued);
}

DECODER_TEST(stop_begins_no_drain_in_a_decoder_unless_both_queues_stream)
{
    const Stream stream(codec);
    for (const Side side : {Side::output, Side::capture}) {
        Decoding client(codec);
        client.play(stream, 0, 3);
        client.device.stream_off(side);
        CHECK(!value_of(client.device.command(Command::stop)));
        client.restart(side);
        CHECK_EQ(client.decode(), Last::no);
        CHECK_EQ(client.device.state(), State::decoding);
    }
}

DECODER_TEST(a_draining_decoder_is_busy_to_start_and_stop)
{
    Decoding client(codec);
    client.play(Stream(codec), 0, 3);
    CHECK(!value_of(client.device.command(Command::start)));
    CHECK(value_of(client.device.command(Command::stop)));
    for (int stage = 0; stage < 2; stage++) {
        refused(client.device.command(Command::start), Errc::busy);
        refused(client.device.command(Command::stop), Errc::busy);
        client.work();
    }
    CHECK_EQ(client.decode(), Last::drain);
    CHECK(!value_of(client.device.command(Command::stop)));
}

DECODER_TEST(a_decoder_offers_start_and_stop_alone)
{
    Decoding client(codec);
    value_of(client.device.try_command(Command::start));
    value_of(client.device.try_command(Command::stop));
    for (const Command command : {Command::stop_at_gop_end, Command::pause, Command::resume, Command(99)}) {
        refused(client.device.try_command(command), Errc::invalid);
        refused(client.device.command(command), Errc::invalid);
    }
}

DECODER_TEST(stopping_capture_aborts_a_drain_and_loses_no_picture)
{
    const Stream stream(codec);
    Decoding client(codec);
    client.play(stream, 0, 1);
    client.queue_packets(stream, 1, gop);
    value_of(client.device.command(Command::stop));
    client.work();
    client.device.stream_off(Side::capture);
    CHECK_EQ(client.device.state(), State::stopped);
    client.start_capture();
    CHECK_EQ(client.play(stream, gop, end), Last::no);
    client.drain();
    client.check_frames(stream, 0, end);
}

DECODER_TEST(a_seek_aborts_a_drain)
{
    const Stream stream(codec);
    for (const size_t queued : {size_t(2), size_t(7), gop}) {
        Decoding client(codec);
        client.play(stream, 0, queued);
        value_of(client.device.command(Command::stop));
        value_of(client.device.poll({.capture = true}, Wait::no));
        client.seek();
        CHECK_EQ(client.play(stream, gop, end, second_stream), Last::no);
        client.drain();
        client.check_frames(stream, gop, end, second_stream);
    }
}

DECODER_TEST(an_end_mark_drains_the_decoder_and_later_input_is_still_decoded)
{
    for (const std::string &mark : end_marks(codec)) {
        const Stream stream(codec), larger = larger_stream(codec);
        for (const bool alone : {false, true}) {
            check::context() = text(info_of(codec).title, " mark ", int(mark[3]), alone ? " alone" : "");
            Decoding client(codec);
            client.play(stream, 0, gop - 1);
            client.queue(chunk(gop - 1, stream.packets[gop - 1] + (alone ? "" : mark)));
            client.queue(chunk(second_stream, alone ? mark : ""));
            CHECK_EQ(client.play(stream, gop, end), Last::end_of_stream);
            CHECK(client.took_event(Event::end_of_stream));
            CHECK_EQ(client.device.state(), State::stopped);
            client.check_frames(stream, 0, gop);

            CHECK(value_of(client.device.command(Command::start)));
            client.queue(chunk(second_stream + 1, mark));
            client.queue_packets(larger, 0, few, third_stream);
            client.drain();
            client.check_frames(stream, 0, end);
            client.check_frames(larger, 0, few, third_stream);
        }
    }
}
