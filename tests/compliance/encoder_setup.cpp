// The encoder: Querying Capabilities, Initialization, Commit Points, Encoding and Parameter Changes.
#include "core/controls.h"
#include "rig.h"

using namespace compliance;
using State = EncoderState;

namespace {

StreamInfo encode_and_check(Encoding &client, unsigned count = 3)
{
    client.start();
    client.queue_next(count);
    client.drain();
    return client.check_stream(ids_from(0, count));
}

struct Unreadable final : Storage {
    Result<Mapping> map() const override { return fail(Errc::invalid, "The memory is gone."); }
};

} // namespace

ENCODER_TEST(an_encoder_lists_its_sizes_profiles_and_controls)
{
    Encoding client(codec);
    const Capabilities can = client.device.capabilities(codec);
    CHECK(can.min_size.fits_in(source.size) && Size{1920, 1080}.fits_in(can.max_size));
    CHECK(!controls_of(codec).empty());
    for (const std::string &profile : can.profiles)
        CHECK(find_profile(codec, profile));

    const std::string profile(info_of(codec).profiles[codec == Codec::h264 ? 1 : 0].name);
    const bool has_levels = codec == Codec::h264 || codec == Codec::h265;
    value_of(client.device.set_constraints({{profile}, {"4.1"}}));
    const StreamInfo made = encode_and_check(client);
    CHECK_EQ(made.coded.profile, profile);
    CHECK(!has_levels || made.level == "4.1");
}

ENCODER_TEST(the_usual_raw_formats_are_listed_and_encoded)
{
    using enum PixelFormat;
    for (const PixelFormat pixels : {nv12, i420, p010, yuy2, bgra}) {
        check::context() = text(info_of(codec).title, " from ", info_of(pixels).name);
        Encoding client(codec, {pixels, source.size, pixels == bgra ? Colour{} : source.colour});
        CHECK_EQ(std::ranges::count(client.device.output_formats(), pixels), 1);
        encode_and_check(client, 2);
    }
}

ENCODER_TEST(a_new_encoder_has_formats_and_the_coded_one_keeps_what_was_set_before_it)
{
    Encoding client;
    const auto coded_formats = client.device.capture_formats();
    CHECK(contains(coded_formats, client.device.capture_format().codec));
    CHECK_EQ(value_of(client.device.setup()).source.size, default_size);
    refused(client.device.set_capture_format({Codec::mpeg2}), Errc::invalid, "no encoder for MPEG-2");

    value_of(client.device.set_output_format(source));
    value_of(client.device.set_controls({.bitrate = 123}));
    const BytestreamFormat tried = client.device.try_capture_format({codec});
    CHECK(tried.size == source.size && tried.buffer_size > 0);
    CHECK_EQ(value_of(client.device.set_capture_format({codec})), tried);
    CHECK_EQ(client.device.capture_format(), tried);
    CHECK_EQ(client.device.capture_formats(), coded_formats);
    CHECK_EQ(value_of(client.device.setup()).source, source);
    CHECK_EQ(client.settings().bitrate, 123);
}

ENCODER_TEST(an_encoders_coded_format_is_busy_while_either_queue_has_buffers)
{
    for (const Side side : {Side::output, Side::capture}) {
        Encoding client(codec);
        value_of(client.device.request_buffers(side, 1));
        refused(client.device.set_capture_format({codec}), Errc::busy, "Free the buffers");
        if (side == Side::output)
            refused(client.device.set_output_format(source), Errc::busy, "Free the OUTPUT buffers");
        value_of(client.device.request_buffers(side, 0));
        value_of(client.device.set_capture_format({codec}));
    }
}

ENCODER_TEST(the_raw_format_is_adjusted_and_resets_the_crop)
{
    Encoding client(codec);
    CHECK_EQ(value_of(client.device.set_crop({180, -4, {64, 999}})), Rect{128, 0, {64, 128}});
    const Size adjusted = value_of(client.device.set_output_format({.size = {99999, 0}})).size;
    CHECK_EQ(adjusted, Size{limits::picture.width, 1});
    CHECK_EQ(value_of(client.device.setup()).crop, Rect{0, 0, adjusted});
}

ENCODER_TEST(only_the_crop_rectangle_is_encoded)
{
    Encoding client(codec, {source.pixels, {256, 192}, source.colour});
    const Rect area{32, 16, {200, 136}};
    CHECK_EQ(value_of(client.device.set_crop(area)), area);
    CHECK_EQ(encode_and_check(client).coded.visible.size, area.size);
    refused(client.device.set_crop({}), Errc::busy);
}

ENCODER_TEST(the_raw_frame_interval_sets_the_coded_one_and_not_the_reverse)
{
    const Fraction raw{120, 1}, coded{24000, 1001};
    Encoding client(codec);
    value_of(client.device.set_frame_rate(Side::output, raw));
    CHECK_EQ(value_of(client.device.setup()).coded_rate, raw);
    value_of(client.device.set_frame_rate(Side::capture, coded));
    CHECK_EQ(value_of(client.device.setup()).raw_rate, raw);

    const StreamInfo made = encode_and_check(client);
    CHECK_EQ(client.frames[0].sequence->config.frame_rate, coded);
    if (codec == Codec::h264 || codec == Codec::h265)
        CHECK_EQ(made.frame_rate, coded);
    refused(client.device.set_frame_rate(Side::capture, raw), Errc::busy);
}

ENCODER_TEST(encoding_starts_when_both_queues_stream_in_either_order_with_the_fewest_buffers)
{
    for (const Side first : {Side::output, Side::capture}) {
        Encoding client(codec);
        for (const Side side : {first, first == Side::output ? Side::capture : Side::output}) {
            CHECK_EQ(client.device.state(), State::initialization);
            CHECK_EQ(value_of(client.device.request_buffers(side, 1)), client.device.minimum_buffers(side));
            value_of(client.device.stream_on(side));
        }
        CHECK_EQ(client.device.state(), State::encoding);
        client.offer(0, 1);
        for (int i = 0; i < 6; i++)
            client.encode(1);
        CHECK_EQ(value_of(client.device.create_buffers(Side::output, 2)), client.settings().b_frames + 3);
        client.encode(3);
        client.drain();
        client.check_stream(ids_from(0, 9));
    }
}

ENCODER_TEST(frames_come_in_decoding_order_with_their_timestamps_and_types)
{
    Encoding client(codec);
    Settings settings = usual_settings(codec);
    settings.gop_size = codec == Codec::jpeg ? 0 : 9;
    value_of(client.device.set_controls(settings));
    encode_and_check(client, 12);
    CHECK_EQ(client.keyframes(), codec == Codec::jpeg ? ids_from(0, 12) : Ids{0, 9});
    CHECK_EQ(client.returned, ids_from(0, 12));

    InputId latest = 0;
    for (const auto &[coded, sequence] : client.frames) {
        CHECK_EQ(client.result_of(coded.id), InputResult{coded.id, 1});
        CHECK(coded.id >= latest || coded.type == FrameType::bidirectional);
        latest = std::max(latest, coded.id);
    }
    const EncoderTraits &traits = client.frames[0].sequence->traits;
    CHECK_EQ(std::ranges::is_sorted(client.ids()), traits.reordering == 0);
    CHECK(traits.reordering > 0 || !traits.adjustments.empty() || codec != Codec::h264);
}

ENCODER_TEST(a_capture_buffer_that_is_too_small_comes_back_flagged_and_loses_nothing)
{
    Encoding client;
    value_of(client.device.set_capture_format({.codec = codec, .buffer_size = 8}));
    value_of(client.device.set_output_format(source));
    value_of(client.device.set_controls(usual_settings(codec)));
    client.start();
    client.queue_next(3);
    value_of(client.device.command(Command::stop));
    client.work();
    for (unsigned i = 0; i < client.capture_buffers; i++) {
        const auto buffer = value_of(client.device.dequeue_capture());
        CHECK(buffer.error && !buffer.content && buffer.size_needed > 8);
    }
    client.offer(client.capture_buffers, value_of(client.device.create_buffers(Side::capture, 1, 1 << 20)));
    CHECK_EQ(client.collect(), Last::drain);
    client.check_stream(ids_from(0, 3));
}

ENCODER_TEST(an_encoder_that_cannot_go_on_gives_eio_and_can_be_initialized_again)
{
    StartedEncoding client(codec);
    client.listener.may_warn = true;
    RawFrame broken = frame(client.next_id++);
    broken.picture.storage = std::make_shared<Unreadable>();
    client.queue(broken);
    value_of(client.device.command(Command::stop));
    refused(client.device.poll({}, Wait::no), Errc::io, "The memory is gone.");
    refused(client.device.queue_output(frame(1)), Errc::io);
    refused(client.device.dequeue_capture(), Errc::io);
    refused(client.device.set_controls(usual_settings(codec)), Errc::io);

    client.release();
    client.start();
    client.queue_next(3);
    client.drain();
    client.check_stream(ids_from(1, 3));
}

ENCODER_TEST(a_parameter_changes_in_the_stream_with_no_keyframe_or_is_busy)
{
    StartedEncoding client(codec);
    client.encode(5);
    Settings next = usual_settings(codec);
    (codec == Codec::jpeg ? next.quality : next.bitrate) += 10;
    const Status changed = client.device.set_controls(next);
    if (!changed)
        refused(changed, Errc::busy);
    CHECK(changed || codec != Codec::h264);
    CHECK_EQ(client.settings(), changed ? next : usual_settings(codec));
    client.queue_next(5);
    client.drain();
    CHECK_EQ(client.keyframes().size(), codec == Codec::jpeg ? 10 : 1);
    client.check_stream(ids_from(0, 10));
}

ENCODER_TEST(a_change_that_is_busy_is_taken_after_a_drain_and_a_reset)
{
    StartedEncoding client(codec);
    client.encode(5);
    Settings next = usual_settings(codec);
    next.coded_framerate = {50, 1};
    next.b_frames = 0;
    refused(client.device.set_controls(next), Errc::busy, "drain and reset");
    value_of(client.device.try_controls(next));
    client.drain();
    client.check_stream(ids_from(0, 5));

    client.device.stream_off(Side::capture);
    value_of(client.device.set_controls(next));
    client.start_capture();
    client.queue_next(5);
    client.drain();
    client.check_stream(ids_from(5, 5), 5);
    CHECK_EQ(client.frames.back().sequence->config.frame_rate, Fraction{50, 1});
}
