// EIO, and starting again after it.
#include "script.h"

using namespace script;

namespace {

// The inputs of the frames that come out before EIO does.
template <class DeviceType, class IdOf> Ids run_into_failure(DeviceType &device, IdOf id_of)
{
    Ids ids;
    while (device.poll({.capture = true}, Wait::no)) {
        const auto buffer = value_of(device.dequeue_capture());
        if (buffer.content)
            ids.push_back(id_of(*buffer.content));
        CHECK(device.queue_capture(buffer.index) || device.failure());
    }
    refused(device.dequeue_capture(), Errc::io);
    return ids;
}

Ids run_into_failure(Decoding &client)
{
    return run_into_failure(client.device, [](const DecodedFrame &frame) { return frame.unit->input; });
}

template <class DeviceType> void check_that_the_queues_give_eio(DeviceType &device)
{
    for (const Side side : {Side::output, Side::capture}) {
        refused(device.request_buffers(side, 1), Errc::io);
        refused(device.create_buffers(side, 1), Errc::io);
        refused(device.stream_on(side), Errc::io);
    }
    refused(device.queue_output({}), Errc::io);
    refused(device.queue_capture(0), Errc::io);
    refused(device.dequeue_event(), Errc::io);
    refused(device.wait_until_consumed(), Errc::io);
    refused(device.try_command(Command::stop), Errc::io);
    refused(device.command(Command::start), Errc::io, "The engine is lost.");
}

struct Cause {
    const char *letters;
    Errc code;
    const char *words;
};

constexpr Cause causes[] = {
    {"PB!", Errc::bad_stream, "unreadable"},
    // The second keyframe shows that the headers were not just garbled.
    {"PB7II", Errc::unsupported, "10000x48"},
    {"PB8II", Errc::bad_stream, "the limit of 16384x16384"},
};

} // namespace

TEST(every_call_to_a_failed_decoder_gives_eio)
{
    Decoding client;
    client.play("I");
    client.queue_each("X");
    run_into_failure(client);
    check_that_the_queues_give_eio(client.device);
    refused(client.device.capture_format(), Errc::io);
    refused(client.device.set_capture_format({}), Errc::io);
    refused(client.device.set_selection(Selection::crop, {}), Errc::io);
    refused(client.device.set_output_format({Codec::h264}), Errc::io);
}

TEST_EACH(every_picture_before_bad_input_comes_out_before_eio, std::size(causes))
{
    Decoding client;
    client.play("I");
    client.queue_each(causes[round].letters);
    CHECK_EQ(run_into_failure(client), Ids{0, 2, 1});
    const Status cause = fail(client.device.failure().value_or(Error{}));
    refused(cause, causes[round].code, causes[round].words);
}

TEST(finished_buffers_can_be_dequeued_after_eio)
{
    Decoding client;
    client.play("I");
    client.queue_each("P!");
    refused(client.device.poll({}, Wait::no), Errc::io);
    CHECK(value_of(client.device.dequeue_capture()).content);
    CHECK(value_of(client.device.dequeue_capture()).content);
    refused(client.device.dequeue_capture(), Errc::io);
}

TEST(a_conversion_that_fails_is_fatal)
{
    Decoding client;
    client.play("I");
    client.drain();
    value_of(client.device.set_capture_format({.pixels = PixelFormat::i420}));
    value_of(client.device.command(Command::start));
    client.backend.conversion_fails = true;
    client.queue_each("PP");
    refused(client.device.poll({}, Wait::no), Errc::io, "Nothing converts");
}

TEST(a_failed_decoder_starts_again_once_both_queues_are_freed)
{
    Decoding client;
    client.play("I");
    client.queue_each("XP");
    run_into_failure(client);
    client.device.stream_off(Side::output);
    value_of(client.device.request_buffers(Side::output, 0));
    CHECK(client.device.failure());
    client.release();
    CHECK_EQ(client.device.state(), DecoderState::initialization);

    client.initialize(Codec::h264);
    client.play("IP");
    client.drain();
    CHECK_EQ(client.backend.log, "(IX)(IP|");
    CHECK_EQ(client.ids(), Ids{3, 4});
    CHECK_EQ(client.results.size(), 5);
}

TEST(a_failed_encoder_gives_eio_and_starts_again_once_both_queues_are_freed)
{
    Encoding client(Settings{});
    client.encode(2);
    client.backend.fails_at = 2;
    client.queue_next(2);
    run_into_failure(client.device, [](const EncodedFrame &frame) { return frame.coded.id; });
    check_that_the_queues_give_eio(client.device);
    refused(client.device.setup(), Errc::io);
    refused(client.device.set_controls({}), Errc::io);
    refused(client.device.set_capture_format({Codec::h264}), Errc::io);

    client.release();
    CHECK_EQ(client.device.state(), EncoderState::initialization);
    CHECK_EQ(client.backend.engines, 0);
    client.start();
    client.encode(2);
    CHECK_EQ(client.ids(), Ids{0, 1, 4, 5});
    CHECK_EQ(client.keyframes(), Ids{0, 4});
    CHECK_EQ(client.result_of(2), InputResult{.id = 2, .skipped = 1});
    CHECK_EQ(client.result_of(3), InputResult{.id = 3});
}
