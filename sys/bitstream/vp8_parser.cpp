// VP8: each chunk is a frame.
#include "bitstream/chunk_parser.h"
#include "bitstream/parsers.h"

namespace stateful::bitstream {
namespace {

constexpr uint32_t keyframe_code = 0x9d012a;

class Vp8Parser final : public ChunkParser {
    void advance() override
    {
        const ByteSpan frame = consume(unread_.size());
        if (!check_unit_size(frame.size()))
            return;
        BitReader reader(frame);
        const uint32_t tag = little_endian(reader.bytes(3));
        const bool key = !(tag & 1);
        AccessUnit unit{.data = padded_copy(frame), .input = chunk().id, .shown = (tag >> 4 & 1) != 0};
        if (key && read_keyframe_header(reader, tag >> 1 & 7))
            unit.resume = Resume::closed;
        reader.bytes(tag >> 5); // The first partition.
        unit.damaged = chunk().after_loss || reader.overran() || (key && unit.resume == Resume::no);
        unit.stream = stream();
        emit(std::move(unit));
    }

    bool read_keyframe_header(BitReader &reader, unsigned version)
    {
        const uint32_t code = reader.bits(24);
        // The top two bits ask for scaling after decoding.
        const auto length = [&] { return int(little_endian(reader.bytes(2)) & 0x3fff); };
        const Size size{length(), length()};
        if (code != keyframe_code || size.empty() || reader.overran())
            return false;
        set_stream_info({.coded = {.codec = Codec::vp8,
                                   .profile = std::to_string(version),
                                   .size = size,
                                   .visible = {0, 0, size},
                                   .buffered_pictures = 3},
                         .colour = {.matrix = Colour::bt601, .range = Range::limited}});
        return true;
    }
};

} // namespace

std::unique_ptr<Parser> make_vp8_parser()
{
    return std::make_unique<Vp8Parser>();
}

} // namespace stateful::bitstream
