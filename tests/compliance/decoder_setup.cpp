// The decoder: Querying Capabilities, Initialization, Capture Setup and Commit Points.
#include "convert/cpu_converter.h"
#include "elements/rig/engine.h"
#include "rig.h"

using namespace compliance;
using State = DecoderState;

namespace {

constexpr Size clip_size{176, 144};

// The decoder has the stream's first GOP, and has raised its event.
struct InCaptureSetup : Decoding {
    explicit InCaptureSetup(const Stream &stream) : Decoding(stream.codec)
    {
        queue_packets(stream, 0, gop);
        work();
        CHECK(took_event(Event::source_change));
        CHECK_EQ(device.state(), State::capture_setup);
    }

    void finish()
    {
        replace_capture_buffers();
        drain();
        CHECK_EQ(frames.size(), gop);
    }
};

// Each frame has the CAPTURE format, and shows the stream's picture within its compose rectangle.
void check_converted(const Decoding &client, const Stream &stream)
{
    const RawFormat format = client.format().format();
    for (const DecodedFrame &frame : client.frames) {
        CHECK_EQ(frame.picture.format.pixels, format.pixels);
        CHECK_EQ(frame.picture.format.visible, format.visible);
        Picture original = stream.pictures[frame.unit->input];
        original.format.visible = client.format().selection(Selection::crop);
        Counters counters;
        const Picture expected = value_of(convert::CpuConverter(counters).convert(original, {format}));
        // A stamp is no picture: scalers and converters make of it what they like.
        if (!stamped(stream.codec, Direction::decode))
            CHECK(psnr(frame.picture, expected) > 25);
    }
}

} // namespace

// STATEFUL_TEST_LACKING names what a GPU lacks, where that is known.
TEST(the_device_has_the_codecs_that_are_expected_of_it)
{
    const bool on_cpu = device_under_test() == "cpu", known = on_cpu || g_getenv("STATEFUL_TEST_LACKING");
    for (const Direction direction : {Direction::decode, Direction::encode}) {
        const bool decodes = direction == Direction::decode;
        std::vector<std::string> listed, expected;
        for (const Codec codec : codecs_under_test(direction))
            listed.emplace_back(info_of(codec).id);
        for (const std::string &id : decodes ? rig::decoded_codecs : rig::encoded_codecs)
            if (known ? on_cpu || rig::on_gpu(id + (decodes ? "dec" : "enc")) : contains(listed, id))
                expected.push_back(id);
        if (on_cpu && !decodes)
            expected.insert(expected.begin() + 2, "vp8");
        CHECK(!listed.empty());
        CHECK_EQ(listed, expected);
    }
}

DECODER_TEST(the_capabilities_cover_a_stream_that_decodes)
{
    const InCaptureSetup client{Stream(codec)};
    const Capabilities can = client.device.capabilities(codec);
    const Source found = client.format().source();
    CHECK(contains(can.profiles, found.stream->coded.profile));
    CHECK(contains(can.formats, found.format.pixels));
    CHECK(can.min_size.fits_in(clip_size) && Size{1920, 1088}.fits_in(can.max_size));
    CHECK(can.max_size.fits_in(limits::picture));
}

DECODER_TEST(the_coded_format_governs_the_raw_formats_and_not_the_reverse)
{
    Decoding client;
    const auto coded_formats = client.device.output_formats();
    value_of(client.device.set_output_format({codec, clip_size}));
    for (const PixelFormat pixels : client.device.capture_formats())
        CHECK_EQ(value_of(client.device.set_capture_format({pixels, {64, 64}})).pixels, pixels);
    CHECK_EQ(client.device.output_formats(), coded_formats);
    value_of(client.device.set_output_format({codec, {320, 240}}));
    CHECK_EQ(client.format().format(), RawFormat{PixelFormat::nv12, {320, 240}, {0, 0, {320, 240}}});
}

TEST(a_new_decoder_has_formats_and_trying_others_changes_nothing)
{
    Decoding client;
    const BytestreamFormat initial = client.device.output_format();
    CHECK(contains(client.device.output_formats(), initial.codec));
    CHECK_EQ(Decoder::try_output_format(initial), initial);

    const BytestreamFormat tried = Decoder::try_output_format({Codec::vp9, {99999, 64}, 1});
    CHECK_EQ(tried, BytestreamFormat{Codec::vp9, {limits::picture.width, 64}, 1 << 20});
    CHECK_EQ(client.device.try_capture_format({PixelFormat::bgra, {64, 99999}}).size,
             Size{64, limits::picture.height});
    CHECK_EQ(client.format().format(), RawFormat{PixelFormat::nv12, initial.size, {0, 0, initial.size}});

    CHECK_EQ(value_of(client.device.set_output_format({Codec::vp9, {99999, 64}, 1})), tried);
    CHECK_EQ(client.device.output_format(), tried);
    refused(client.device.create_buffers(Side::output, 1, tried.buffer_size - 1), Errc::invalid, "too small");
}

DECODER_TEST(a_decoders_coded_format_is_busy_while_either_queue_has_buffers)
{
    Decoding client;
    for (const Side side : {Side::output, Side::capture}) {
        value_of(client.device.set_output_format({codec, clip_size}));
        value_of(client.device.request_buffers(side, 1));
        refused(client.device.set_output_format({codec}), Errc::busy, "Free the buffers");
        value_of(client.device.request_buffers(side, 0));
    }
    value_of(client.device.set_output_format({codec}));
}

DECODER_TEST(buffers_come_back_in_order_and_give_no_frame_until_the_format_is_found)
{
    const Stream stream(codec);
    const size_t first = stream.resume_point(1);
    Decoding client(codec);
    client.queue(chunk(0, ""));
    client.play(stream, 1, first);
    CHECK_EQ(client.returned, ids_from(0, first));
    CHECK_EQ(client.device.state(), State::initialization);
    CHECK_EQ(client.format().format().size, default_size);

    client.play(stream, first, stream.packets.size());
    client.drain();
    CHECK_EQ(client.source_changes, std::vector<size_t>{0});
    client.check_frames(stream, first, stream.packets.size());
}

DECODER_TEST(a_client_may_go_ahead_with_its_own_size_and_still_gets_the_event)
{
    const Stream stream(codec);
    for (const Size guess : {clip_size, Size{64, 64}}) {
        Decoding client;
        client.initialize(codec, guess);
        client.replace_capture_buffers();
        CHECK_EQ(client.device.state(), State::decoding);
        client.queue_packets(stream, 0, gop);
        client.drain();
        CHECK_EQ(client.lasts, std::vector{Last::source_change, Last::drain});
        client.check_frames(stream, 0, gop);
    }
}

DECODER_TEST(after_the_event_every_query_describes_the_stream)
{
    const Size size{170, 138};
    InCaptureSetup client(Stream(codec, {.size = text(size)}));
    const CaptureFormat format = client.format();
    const Rect visible{0, 0, size}, whole{0, 0, format.format().size};
    CHECK(visible.fits_in(whole.size));
    CHECK_EQ(format.source().stream->coded.codec, codec);
    CHECK_EQ(client.device.capture_formats().at(0), format.format().pixels);
    for (const Selection target :
         {Selection::crop_default, Selection::crop, Selection::compose_default, Selection::compose})
        CHECK_EQ(format.selection(target), visible);
    for (const Selection target :
         {Selection::crop_bounds, Selection::compose_bounds, Selection::compose_padded})
        CHECK_EQ(format.selection(target), whole);

    client.finish();
    for (const DecodedFrame &frame : client.frames)
        CHECK_EQ(frame.picture.format, format.format());
}

DECODER_TEST(a_decoder_gives_at_least_the_minimum_of_buffers_and_adds_more)
{
    const Stream stream(codec);
    InCaptureSetup client(stream);
    const unsigned minimum = client.device.minimum_buffers(Side::capture);
    CHECK_EQ(minimum, client.format().source().stream->coded.buffered_pictures + 1);
    CHECK_EQ(value_of(client.device.request_buffers(Side::capture, minimum + 2)), minimum + 2);
    client.capture_buffers = value_of(client.device.request_buffers(Side::capture, 1));
    CHECK_EQ(client.capture_buffers, minimum);

    client.start_capture();
    CHECK_EQ(value_of(client.device.create_buffers(Side::capture, 2)), minimum + 2);
    CHECK_EQ(value_of(client.device.create_buffers(Side::output, 2)), Decoding::output_buffers + 2);
    client.offer(minimum, minimum + 2);
    client.drain();
    client.check_frames(stream, 0, gop);
}

DECODER_TEST(pictures_come_in_another_raw_format_on_request)
{
    const Stream stream(codec);
    for (const PixelFormat pixels : {PixelFormat::yv12, PixelFormat::bgra}) {
        InCaptureSetup client(stream);
        CHECK(contains(client.device.capture_formats(), pixels));
        CHECK_EQ(value_of(client.device.set_capture_format({pixels})).visible.size, clip_size);
        client.finish();
        check_converted(client, stream);
    }
}

DECODER_TEST(the_crop_rectangle_chooses_a_part_with_no_copy)
{
    const Stream stream(codec);
    const Rect area{32, 16, {96, 64}};
    InCaptureSetup client(stream);
    CHECK_EQ(value_of(client.device.set_selection(Selection::crop, area)), area);
    CHECK_EQ(client.format().selection(Selection::compose_default), area);
    client.finish();
    CHECK_EQ(client.selector.counters().copies.load(), 0);
    for (const DecodedFrame &frame : client.frames) {
        Picture part = stream.pictures[frame.unit->input];
        part.format.visible = area;
        client.check_picture(frame, part);
    }
}

DECODER_TEST(the_cropped_picture_is_scaled_into_the_compose_rectangle)
{
    const Stream stream(codec);
    const Rect area{16, 32, {256, 160}};
    InCaptureSetup client(stream);
    value_of(client.device.set_capture_format({PixelFormat::nv12, {320, 240}}));
    value_of(client.device.set_selection(Selection::crop, {16, 16, {128, 96}}));
    CHECK_EQ(value_of(client.device.set_selection(Selection::compose, area)), area);
    client.finish();
    check_converted(client, stream);
}

DECODER_TEST(rectangles_are_adjusted_and_a_new_format_resets_compose)
{
    InCaptureSetup client{Stream(codec)};
    value_of(client.device.set_capture_format({PixelFormat::nv12, {320, 240}}));
    CHECK_EQ(value_of(client.device.set_selection(Selection::compose, {300, -8, {64, 999}})),
             Rect{256, 0, {64, 240}});
    CHECK_EQ(value_of(client.device.set_selection(Selection::crop, {999, 999, {999, 999}})),
             Rect{0, 0, clip_size});
    CHECK_EQ(client.format().selection(Selection::compose_default), Rect{0, 0, clip_size});
    refused(client.device.set_selection(Selection::crop_bounds, {}), Errc::invalid);
    value_of(client.device.set_selection(Selection::compose, {8, 8, {16, 16}}));
    CHECK_EQ(value_of(client.device.set_capture_format({PixelFormat::nv12, {64, 48}})).visible,
             Rect{0, 0, {64, 48}});

    client.replace_capture_buffers();
    refused(client.device.set_capture_format({}), Errc::busy, "Stop decoding");
    refused(client.device.set_selection(Selection::compose, {}), Errc::busy, "Stop decoding");
}
