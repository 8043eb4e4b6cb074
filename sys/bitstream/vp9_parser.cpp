// VP9: each chunk is a frame or a superframe. Only the start of the uncompressed header is read, which
// needs none of the state that a full parser keeps and that damage would spoil.
#include "bitstream/chunk_parser.h"
#include "bitstream/parsers.h"

namespace stateful::bitstream {
namespace {

constexpr uint32_t frame_marker = 2, sync_code = 0x498342, rgb_space = 7;

struct Superframe {
    std::vector<ByteSpan> frames;
    bool cut_short = false;
};

Superframe split_superframe(ByteSpan bytes)
{
    const uint8_t marker = bytes.back();
    const size_t count = (marker & 7) + 1, width = (marker >> 3 & 3) + 1, index_size = 2 + count * width;
    if (marker >> 5 != 6 || bytes.size() < index_size || bytes[bytes.size() - index_size] != marker)
        return {{bytes}};

    BitReader index(bytes.last(index_size - 1)), data(bytes.first(bytes.size() - index_size));
    Superframe superframe;
    for (size_t frame = 0; frame < count; ++frame)
        if (const ByteSpan part = data.bytes(little_endian(index.bytes(width))); !part.empty())
            superframe.frames.push_back(part);
    superframe.cut_short = data.overran();
    return superframe;
}

Size read_size(BitReader &reader)
{
    return {int(reader.bits(16)) + 1, int(reader.bits(16)) + 1};
}

void read_colour_config(BitReader &reader, unsigned profile, StreamInfo &info)
{
    constexpr uint8_t smpte240 = 7;
    constexpr uint8_t matrices[] = {Colour::unspecified, Colour::bt470bg, Colour::bt709,
                                    Colour::bt601,       smpte240,        Colour::bt2020,
                                    Colour::unspecified, Colour::identity};
    Sampling &sampling = info.coded.sampling;
    if (profile >= 2)
        sampling.depth = reader.flag() ? 12 : 10;
    const unsigned space = reader.bits(3);
    info.colour.matrix = matrices[space];
    info.colour.range = space == rgb_space || reader.flag() ? Range::full : Range::limited;
    if (profile % 2 == 1) {
        constexpr Chroma chromas[] = {Chroma::yuv444, Chroma::other, Chroma::yuv422, Chroma::yuv420};
        sampling.chroma = space == rgb_space ? Chroma::rgb : chromas[reader.bits(2)];
        reader.skip(1);
    }
}

class Vp9Parser final : public ChunkParser {
    void advance() override
    {
        const Superframe superframe = split_superframe(consume(unread_.size()));
        for (const ByteSpan frame : superframe.frames) {
            if (!check_unit_size(frame.size()))
                return;
            AccessUnit unit{.data = padded_copy(frame), .input = chunk().id};
            BitReader reader(frame);
            unit.damaged =
                !read_header(reader, unit) || reader.overran() || superframe.cut_short || chunk().after_loss;
            unit.stream = stream();
            emit(std::move(unit));
        }
    }

    bool read_header(BitReader &reader, AccessUnit &unit)
    {
        if (reader.bits(2) != frame_marker)
            return false;
        const unsigned low_bit = reader.bits(1), profile = low_bit + 2 * reader.bits(1);
        if (profile == 3 && reader.flag())
            return false;
        if (reader.flag()) { // show_existing_frame
            unit.reference = false;
            return true;
        }
        const bool key = !reader.flag();
        unit.shown = reader.flag();
        reader.skip(1); // error_resilient_mode
        return !key || read_keyframe_header(reader, profile, unit);
    }

    bool read_keyframe_header(BitReader &reader, unsigned profile, AccessUnit &unit)
    {
        if (reader.bits(24) != sync_code)
            return false;
        StreamInfo info{
            .coded = {.codec = Codec::vp9, .profile = std::to_string(profile), .buffered_pictures = 8}};
        read_colour_config(reader, profile, info);
        info.coded.size = info.coded.visible.size = read_size(reader);
        if (reader.overran())
            return false;
        set_stream_info(std::move(info));
        unit.resume = Resume::closed;
        return true;
    }
};

} // namespace

std::unique_ptr<Parser> make_vp9_parser()
{
    return std::make_unique<Vp9Parser>();
}

} // namespace stateful::bitstream
