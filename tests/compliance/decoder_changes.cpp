// The decoder: Dynamic Resolution Change, and the Capture Setup that follows it.
#include "rig.h"

using namespace compliance;
using State = DecoderState;

namespace {

// The decoder has given all of `before`, and the LAST of the source change to `after`.
struct AtChange : Decoding {
    AtChange(const Stream &before, const Stream &after) : Decoding(before.codec)
    {
        const size_t count = std::min(gop, before.packets.size());
        play(before, 0, count);
        old = format().source();
        queue_packets(after, 0, few, second_stream);
        CHECK_EQ(collect(), Last::source_change);
        CHECK_EQ(frames.size(), count);
        check_frames(before, 0, count);
        refused(device.dequeue_capture(), Errc::past_last);
        CHECK(took_event(Event::source_change));
        CHECK_EQ(device.state(), State::capture_setup);
        CHECK_EQ(format().format(), after.pictures[0].format);
    }

    void finish(const Stream &after)
    {
        drain();
        CHECK_EQ(lasts, std::vector{Last::source_change, Last::drain});
        check_frames(after, 0, few, second_stream);
    }

    Source old;
};

// Gives the coded formats on both sides of the change.
std::pair<CodedFormat, CodedFormat> change_to(const Stream &after)
{
    AtChange client(Stream(after.codec), after);
    client.replace_capture_buffers();
    client.finish(after);
    return {client.old.stream->coded, client.format().source().stream->coded};
}

} // namespace

DECODER_TEST(a_change_of_the_coded_size_is_a_source_change)
{
    CHECK_EQ(change_to(larger_stream(codec)).second.size, Size{320, 192});
}

DECODER_TEST(a_change_of_the_visible_size_is_a_source_change)
{
    const auto [before, after] = change_to(Stream(codec, {.frames = few, .size = "170x138"}));
    CHECK_EQ(after.visible.size, Size{170, 138});
    CHECK(codec != Codec::h264 || after.size == before.size);
}

DECODER_TEST(a_change_of_the_number_of_buffers_is_a_source_change)
{
    // The other codecs have a fixed number of references.
    if (codec != Codec::h264 && codec != Codec::h265)
        return;
    const auto [before, after] = change_to(Stream(codec, {.frames = few, .options = "-refs 6"}));
    CHECK(after.size == before.size && after.buffered_pictures > before.buffered_pictures);
}

DECODER_TEST(a_change_of_the_bit_depth_is_a_source_change)
{
    const auto formats = Decoding().device.capabilities(codec).formats;
    const auto is_deep = [](PixelFormat format) { return info_of(format).sampling == Sampling{.depth = 10}; };
    const bool has_depths = codec != Codec::vp8 && codec != Codec::mpeg2 && codec != Codec::jpeg;
    if (!has_depths || std::ranges::none_of(formats, is_deep))
        return;
    const auto [before, after] = change_to(Stream(codec, {.frames = few, .options = "-pix_fmt yuv420p10le"}));
    CHECK(after.size == before.size && after.sampling.depth == 10);
}

DECODER_TEST(buffers_that_still_fit_serve_on_after_start_or_streamon)
{
    const Stream before = larger_stream(codec), after(codec);
    AtChange started(before, after), restarted(before, after);
    CHECK(value_of(started.device.command(Command::start)));
    started.finish(after);
    restarted.restart(Side::capture);
    restarted.finish(after);
}

DECODER_TEST(buffers_that_no_longer_fit_are_refused_until_others_are_added)
{
    const Stream after = larger_stream(codec);
    AtChange client(Stream(codec), after);
    refused(client.device.command(Command::start), Errc::invalid, "add buffers, or replace them");
    client.device.stream_off(Side::capture);
    refused(client.device.stream_on(Side::capture), Errc::invalid, "add buffers, or replace them");
    const unsigned needed = client.device.minimum_buffers(Side::capture);
    client.offer(client.capture_buffers, value_of(client.device.create_buffers(Side::capture, needed)));
    value_of(client.device.stream_on(Side::capture));
    client.finish(after);
}

DECODER_TEST(buffers_made_larger_beforehand_serve_a_larger_stream)
{
    const Stream before(codec), after = larger_stream(codec);
    const RawFormat largest = after.pictures[0].format;
    Decoding client(codec);
    client.queue_packets(before, 0, gop);
    client.queue_packets(after, 0, few, second_stream);
    client.work();
    client.capture_buffers =
        value_of(client.device.create_buffers(Side::capture, 17, frame_bytes(largest.pixels, largest.size)));
    client.start_capture();
    CHECK_EQ(client.collect(), Last::source_change);
    CHECK(client.took_event(Event::source_change));
    CHECK(value_of(client.device.command(Command::start)));
    client.drain();
    client.check_frames(after, 0, few, second_stream);
}

DECODER_TEST(output_takes_buffers_throughout_a_source_change)
{
    const Stream before = larger_stream(codec), after(codec);
    AtChange client(before, after);
    client.queue_packets(after, few, 6, second_stream);
    client.device.stream_off(Side::capture);
    client.queue_packets(after, 6, gop, second_stream);
    client.work();
    client.replace_capture_buffers();
    client.drain();
    client.check_frames(after, 0, gop, second_stream);
}

DECODER_TEST(a_drain_goes_on_through_the_source_changes_in_it)
{
    const Stream stream(codec), larger = larger_stream(codec);
    Decoding client(codec);
    client.play(stream, 0, 1);
    client.queue_packets(stream, 1, gop);
    client.queue_packets(larger, 0, 1, second_stream);
    client.queue_packets(stream, gop, 2 * gop, third_stream);
    client.drain();
    CHECK_EQ(client.lasts, std::vector{Last::source_change, Last::source_change, Last::drain});
    CHECK_EQ(client.source_changes, std::vector<size_t>{0, gop, gop + 1});
    client.check_frames(stream, 0, gop);
    client.check_frames(larger, 0, 1, second_stream);
    client.check_frames(stream, gop, 2 * gop, third_stream);
}

DECODER_TEST(a_seek_aborts_a_source_change)
{
    const Stream stream(codec), larger = larger_stream(codec);
    for (const Stream *target : {&stream, &larger}) {
        Decoding client(codec);
        client.play(stream, 0, 1);
        client.queue_packets(larger, 0, few, second_stream);
        // The old picture comes first.
        for (client.work(); client.device.state() == State::decoding; client.work())
            value_of(client.device.queue_capture(value_of(client.device.dequeue_capture()).index));
        CHECK_EQ(client.device.state(), State::resolution_change);
        client.device.stream_off(Side::output);
        CHECK_EQ(client.device.state(), State::seek);
        value_of(client.device.stream_on(Side::output));
        client.queue_packets(*target, 0, few, third_stream);
        client.drain();
        client.check_frames(larger, 0, 0, second_stream);
        client.check_frames(*target, 0, few, third_stream);
    }
}
