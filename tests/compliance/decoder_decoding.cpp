// The decoder: Decoding, with its timestamps and errors, and Seek.
#include "elements/rig/harness.h"
#include "elements/rig/marks.h"
#include "rig.h"

using namespace compliance;
using State = DecoderState;

namespace {

constexpr size_t end = 2 * gop;

rig::Frame as_frame(const Picture &picture)
{
    const Data data = samples(converted(picture, PixelFormat::nv12));
    return {rig::buffer_with({data.begin(), data.end()}),
            CapsPtr(gst_caps_from_string("video/x-raw,format=NV12,width=176,height=144"))};
}

} // namespace

// The other tests compare with what the device makes of an undisturbed stream. This one vouches for that.
DECODER_TEST(pictures_are_those_of_ffmpeg_in_display_order)
{
    const Stream stream(codec);
    if (stamped(codec, Direction::decode)) {
        rig::Marks marks;
        for (const InputId id : stream.display_order)
            marks.push_back(rig::mark_of(as_frame(stream.pictures[id])));
        CHECK_EQ(marks, rig::true_marks(std::string(info_of(codec).id), stream.file));
        return;
    }
    const std::string raw = clips::ffmpeg("-i '" + stream.file + "' -fps_mode passthrough -f rawvideo");
    const Data truth(raw.begin(), raw.end());
    const size_t size = truth.size() / end;
    for (size_t i = 0; i < end; i++) {
        const Data ours = samples(converted(stream.pictures[stream.display_order[i]], PixelFormat::i420));
        const double match = psnr(ours, std::span(truth).subspan(i * size, size));
        // These two standards leave the rounding of their transform open.
        CHECK(match > (codec == Codec::jpeg || codec == Codec::mpeg2 ? 45 : 100));
    }
}

DECODER_TEST(every_frame_of_one_buffer_has_its_timestamp)
{
    if (!info_of(codec).takes_unparsed_stream)
        return;
    const Stream stream(codec);
    constexpr InputId timestamp = UINT64_MAX - 1;
    Decoding client(codec);
    client.queue(chunk(timestamp, clips::content_of(stream.file)));
    client.drain();
    CHECK_EQ(client.ids(), Ids(end, timestamp));
    CHECK_EQ(client.results, std::vector<InputResult>{{timestamp, end}});
    for (size_t i = 0; i < end; i++)
        client.check_picture(client.frames[i], stream.pictures[stream.display_order[i]]);
}

DECODER_TEST(a_frame_of_several_buffers_has_the_timestamp_of_the_first)
{
    if (!info_of(codec).takes_unparsed_stream)
        return;
    const Stream stream(codec);
    Decoding client(codec);
    for (size_t i = 0; i < end; i++) {
        const std::string &packet = stream.packets[i];
        client.queue(chunk(i, packet.substr(0, packet.size() - 2), false));
        client.queue(chunk(second_stream + i, packet.substr(packet.size() - 2), false));
    }
    client.drain();
    client.check_frames(stream, 0, end);
    CHECK_EQ(client.frames.size(), end);
    CHECK_EQ(client.results.size(), 2 * end);
}

DECODER_TEST(timestamps_are_copied_whatever_their_order_and_a_buffer_may_give_no_frame)
{
    const Stream stream(codec);
    const auto timestamp = [](InputId packet) { return (1ull << 63) - packet * 977; };
    Decoding client(codec);
    for (size_t i = 0; i < gop; i++) {
        client.queue(chunk(timestamp(i), stream.packets[i]));
        client.queue(chunk(i, ""));
    }
    client.drain();
    Ids expected = stream.shown(0, gop);
    std::ranges::transform(expected, expected.begin(), timestamp);
    CHECK_EQ(client.ids(), expected);
    for (size_t i = 0; i < gop; i++)
        CHECK_EQ(client.result_of(i), InputResult{.id = i});
}

DECODER_TEST(damage_sets_the_error_flag_on_both_queues_and_ends_at_the_next_resume_point)
{
    const Stream stream(codec);
    const std::string &packet = stream.packets[1];
    for (const size_t size : {packet.size(), packet.size() * 3 / 4}) {
        Decoding client(codec);
        client.play(stream, 0, 1);
        Chunk damaged = chunk(1, packet.substr(0, size));
        damaged.after_loss = true;
        client.queue(damaged);
        client.queue_packets(stream, 2, end);
        client.drain();

        // What is left of an AV1 packet may be hidden frames, which belong to the next picture.
        const InputId culprit = codec == Codec::av1 && client.result_of(1) == InputResult{.id = 1} ? 2 : 1;
        CHECK(client.result_of(culprit).damaged);
        CHECK_EQ(std::ranges::count(client.flagged, culprit), client.result_of(culprit).outputs);
        for (const DecodedFrame &frame : client.frames)
            if (!frame.damaged || frame.unit->input >= stream.resume_point(2))
                client.check_picture(frame, stream.pictures[frame.unit->input]);
        for (size_t i = stream.resume_point(2); i < end; i++)
            CHECK_EQ(client.result_of(i), InputResult{i, 1});
    }
}

DECODER_TEST(a_decoder_that_cannot_go_on_gives_eio_and_can_be_initialized_again)
{
    const Stream stream(codec), larger = larger_stream(codec);
    Decoding client(codec);
    client.play(stream, 0, gop);
    client.drain();
    value_of(client.device.command(Command::start));
    client.listener.device = "nothing";
    client.queue_packets(larger, 0, few, second_stream);
    refused(client.device.poll({}, Wait::no), Errc::io, "nothing");
    refused(client.device.queue_output({}), Errc::io);
    refused(client.device.dequeue_capture(), Errc::io);
    refused(client.device.command(Command::stop), Errc::io);

    client.release();
    client.listener.device = device_under_test();
    client.initialize(codec);
    client.queue_packets(larger, 0, few, third_stream);
    client.drain();
    client.check_frames(larger, 0, few, third_stream);
}

DECODER_TEST(a_seek_returns_the_pending_buffers_and_decoding_resumes_at_its_target)
{
    const Stream stream(codec);
    Decoding client(codec);
    client.play(stream, gop, gop + 5);
    client.queue_packets(stream, gop + 5, end);
    const Ids before = client.ids();
    client.device.stream_off(Side::output);
    CHECK_EQ(client.device.state(), State::seek);
    refused(client.device.dequeue_output(), Errc::invalid);
    value_of(client.device.stream_on(Side::output));
    CHECK_EQ(client.device.state(), State::decoding);

    client.queue_packets(stream, 0, gop, second_stream);
    client.drain();
    CHECK_EQ(client.frames.size(), before.size() + gop);
    CHECK_EQ(client.results.size(), 2 * gop);
    CHECK_EQ(client.source_changes.size(), 1);
    client.check_frames(stream, 0, gop, second_stream);
}

DECODER_TEST(a_seek_to_any_packet_gives_nothing_until_a_resume_point)
{
    const Stream stream(codec);
    Decoding client(codec);
    client.play(stream, 0, 3);
    for (size_t target = 1; target <= gop; target++) {
        client.seek();
        client.frames.clear();
        client.queue_packets(stream, target, gop + 2);
        client.drain();
        client.check_frames(stream, stream.resume_point(target), gop + 2);
    }
}

DECODER_TEST(restarting_capture_too_makes_a_seek_instantaneous)
{
    const Stream stream(codec);
    Decoding client(codec);
    client.play(stream, 0, 1);
    client.queue_packets(stream, 1, gop);
    client.work();
    client.frames.clear();
    client.device.stream_off(Side::capture);
    client.seek();
    CHECK_EQ(client.device.state(), State::stopped);
    client.start_capture();
    client.queue_packets(stream, gop, end);
    client.drain();
    client.check_frames(stream, gop, end);
}

DECODER_TEST(a_seek_may_lead_to_another_resolution)
{
    const Stream stream(codec), larger = larger_stream(codec);
    Decoding client(codec);
    client.play(stream, 0, 5);
    client.seek();
    client.queue_packets(larger, 0, few, second_stream);
    client.drain();
    CHECK_EQ(client.lasts, std::vector{Last::source_change, Last::drain});
    client.check_frames(larger, 0, few, second_stream);
}

DECODER_TEST(a_seek_over_a_change_of_headers_is_survived)
{
    const Stream stream(codec), larger = larger_stream(codec);
    Decoding client(codec);
    client.play(stream, 0, 5);
    client.seek();
    client.queue_packets(larger, 1, few, second_stream);
    client.queue_packets(stream, gop, end, third_stream);
    client.drain();
    client.check_frames(stream, gop, end, third_stream);
}

DECODER_TEST(freeing_output_after_a_seek_leads_to_initialization)
{
    const Stream stream(codec);
    Decoding client(codec);
    client.play(stream, 0, 5);
    client.release();
    CHECK_EQ(client.device.state(), State::initialization);
    client.initialize(codec);
    client.queue_packets(stream, 0, gop, second_stream);
    client.drain();
    CHECK_EQ(client.source_changes.size(), 2);
    client.check_frames(stream, 0, gop, second_stream);
}
