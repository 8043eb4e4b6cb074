#include "rig.h"

#include "core/controls.h"
#include "elements/rig/engine.h"

#include <iomanip>

namespace compliance {
namespace {

constexpr size_t stamp_size = 16;

// The simulator's coded pictures quote the first bytes of their source.
bool quotes(const std::string &stream, const Picture &picture)
{
    std::ostringstream quote;
    quote << "head=" << std::hex << std::setfill('0');
    const Data data = samples(picture);
    for (const uint8_t byte : std::span(data).first(stamp_size))
        quote << std::setw(2) << int(byte);
    return stream.find(quote.str()) != std::string::npos;
}

} // namespace

std::string device_under_test()
{
    const char *device = g_getenv("GST_STATEFUL_DEVICE");
    return device ? device : "cpu";
}

std::vector<Codec> codecs_under_test(Direction direction)
{
    Decoding decoding;
    value_of(decoding.selector.check());
    return direction == Direction::decode ? decoding.device.output_formats()
                                          : Encoding().device.capture_formats();
}

bool stamped(Codec codec, Direction direction)
{
    return rig::stamped(text(info_of(codec).id, direction == Direction::decode ? "dec" : "enc"));
}

void for_each_codec(Direction direction, void (*test)(Codec))
{
    const auto codecs = codecs_under_test(direction);
    CHECK(!codecs.empty());
    for (const Codec codec : codecs) {
        check::context() = info_of(codec).title;
        test(codec);
    }
}

void StrictListener::warn(const std::string &message)
{
    if (!may_warn)
        check::fail_at(__FILE__, __LINE__, "unexpected warning: " + message);
}

Mark mark_of(const Picture &picture)
{
    const Data data = samples(picture);
    std::string bytes(data.begin(), data.end());
    // A stamp counts the pictures of its session, too.
    if (bytes.starts_with("SIMG"))
        bytes.erase(4, 4);
    return std::hash<std::string>()(bytes);
}

Stream::Stream(Codec codec, clips::Clip clip) : codec(codec)
{
    clip.codec = info_of(codec).id;
    // ffmpeg would shorten a closed GOP to whole runs of B-frames.
    if (codec == Codec::mpeg2)
        clip.options += text(" -g 100 -force_key_frames 'expr:not(mod(n,", gop, "))'");
    file = clips::file_of(clip);
    packets = clips::packets_of(file);
    Decoding client(codec);
    client.play(*this, 0, packets.size());
    client.drain();
    display_order = client.ids();
    CHECK_EQ(sorted(display_order), ids_from(0, clip.frames));
    pictures.resize(packets.size());
    for (const DecodedFrame &frame : client.frames)
        pictures[frame.unit->input] = frame.picture;
}

Ids Stream::shown(size_t first, size_t end) const
{
    Ids ids = display_order;
    std::erase_if(ids, [&](InputId id) { return id < first || id >= end; });
    return ids;
}

Stream larger_stream(Codec codec)
{
    return Stream(codec, {.frames = few, .size = "320x192"});
}

Chunk chunk(InputId id, std::string_view bytes, bool ends_unit)
{
    return {.id = id, .data = Bytes::padded({bytes.begin(), bytes.end()}), .ends_unit = ends_unit};
}

void Decoding::queue_packets(const Stream &stream, size_t first, size_t end, InputId base)
{
    for (size_t i = first; i < end; i++)
        queue(chunk(base + i, stream.packets.at(i)));
}

Last Decoding::play(const Stream &stream, size_t first, size_t end, InputId base)
{
    queue_packets(stream, first, end, base);
    return decode();
}

void Decoding::check_frames(const Stream &stream, size_t first, size_t end, InputId base) const
{
    Ids packets;
    for (const DecodedFrame &frame : frames)
        if (const InputId packet = frame.unit->input - base; packet < second_stream) {
            packets.push_back(packet);
            check_picture(frame, stream.pictures.at(packet));
        }
    CHECK_EQ(packets, stream.shown(first, end));
}

void Decoding::check_picture(const DecodedFrame &frame, const Picture &expected) const
{
    if (std::ranges::count(flagged, frame.unit->input) > 0)
        check::fail_at(__FILE__, __LINE__, text("the picture of input ", frame.unit->input, " is flagged"));
    if (mark_of(frame.picture) != mark_of(expected))
        check::fail_at(__FILE__, __LINE__, text("the picture of input ", frame.unit->input, " is wrong"));
}

RawFrame frame(InputId id, const SourceFormat &format)
{
    return {.id = id, .picture = scene(format.size, int(id), format.pixels, format.colour)};
}

Settings usual_settings(Codec codec)
{
    Settings settings = default_settings(codec);
    settings.target_usage = 7;
    settings.gop_size = codec == Codec::jpeg ? 0 : 60;
    for (const Control *control : controls_of(codec))
        if (control->name == std::string_view("b-frames"))
            settings.b_frames = 3;
    return settings;
}

Encoding::Encoding(Codec codec, const SourceFormat &format) : Encoding()
{
    value_of(device.set_capture_format(
        {.codec = codec, .buffer_size = frame_bytes(PixelFormat::y444, format.size)}));
    CHECK_EQ(value_of(device.set_output_format(format)), format);
    value_of(device.set_controls(usual_settings(codec)));
}

void Encoding::queue_next(unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        queue(frame(next_id++, value_of(device.setup()).source));
}

Last Encoding::encode(unsigned count)
{
    queue_next(count);
    return collect();
}

StreamInfo Encoding::check_stream(const Ids &expected, size_t from) const
{
    const EncoderSetup setup = value_of(device.setup());
    const bool is_stamped = stamped(setup.codec, Direction::encode);
    const auto original = [&](InputId id) {
        Picture picture = frame(id, setup.source).picture;
        picture.format.visible = setup.crop;
        return picture;
    };

    Decoding judge;
    // Only the simulator decodes what the simulator has coded.
    judge.listener.device = is_stamped ? listener.device : "cpu";
    judge.initialize(setup.codec);
    std::string stream; // AV1 may code a picture in an earlier frame than the one that shows it.
    for (const EncodedFrame &encoded : std::span(frames).subspan(from)) {
        const Encoded &coded = encoded.coded;
        const std::string bytes(coded.data.view.begin(), coded.data.view.end());
        stream += bytes;
        if (is_stamped && setup.source.pixels == PixelFormat::nv12)
            CHECK(quotes(stream, original(coded.id)));
        judge.queue(chunk(coded.id, bytes));
        judge.decode();
    }
    judge.drain();
    CHECK_EQ(judge.ids(), expected);
    CHECK_EQ(judge.flagged, Ids{});

    for (const DecodedFrame &decoded : judge.frames) {
        CHECK_EQ(decoded.picture.format.visible.size, setup.crop.size);
        if (is_stamped)
            continue;
        const Picture wanted = converted(original(decoded.unit->input), PixelFormat::i420,
                                         setup.source.colour, frames.back().sequence->config.colour);
        // The neighbouring frames of the scene lie below 28 dB.
        CHECK(psnr(decoded.picture, wanted) > 30);
    }
    return *judge.frames.at(0).unit->stream;
}

} // namespace compliance
