#include "bitstream/vp9_header.h"

#include "bitstream/bits.h"

namespace stateful::bitstream {
namespace {

constexpr uint32_t frame_marker = 2, sync_code = 0x498342, rgb_space = 7;
using Type = Vp9Header::Type;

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

bool read_intra_frame(BitReader &reader, unsigned profile, Vp9Header &header)
{
    if (reader.bits(24) != sync_code)
        return false;
    StreamInfo &info = header.info;
    info.coded = {.codec = Codec::vp9, .profile = std::to_string(profile), .buffered_pictures = 8};
    if (header.type == Type::key || profile > 0)
        read_colour_config(reader, profile, info);
    header.refreshed_slots = header.type == Type::key ? 0xff : reader.bits(8);
    header.size = info.coded.size = info.coded.visible.size = read_size(reader);
    return !reader.overran();
}

void read_inter_frame(BitReader &reader, const Vp9Slots &slots, Vp9Header &header)
{
    header.refreshed_slots = reader.bits(8);
    std::array<Size, 3> references;
    for (Size &reference : references) {
        reference = slots[reader.bits(3)];
        reader.skip(1); // The sign bias.
        header.lacks_reference |= reference.empty();
    }
    const auto *same = std::ranges::find_if(references, [&](Size) { return reader.flag(); });
    header.size = same != references.end() ? *same : read_size(reader);
}

void skip_if_flagged(BitReader &reader, unsigned count, unsigned bits)
{
    while (count--)
        reader.skip(reader.flag() ? bits : 0);
}

void skip_segmentation(BitReader &reader)
{
    if (reader.flag()) {
        skip_if_flagged(reader, 7, 8);
        skip_if_flagged(reader, reader.flag() ? 3 : 0, 8);
    }
    if (!reader.flag())
        return;
    reader.skip(1);
    for (int segment = 0; segment < 8; ++segment)
        for (const unsigned bits : {9, 7, 2, 0})
            skip_if_flagged(reader, 1, bits);
}

void skip_tile_info(BitReader &reader, int width)
{
    const int superblocks = round_up(width, 64) / 64;
    int log2_columns = 0;
    while (64 << log2_columns < superblocks)
        ++log2_columns;
    while (superblocks >> (log2_columns + 1) >= 4 && reader.flag())
        ++log2_columns;
    skip_if_flagged(reader, 1, 1);
}

// Reads the rest of the header, and checks all the bits that the specification fixes.
bool is_whole_frame(ByteSpan frame, const Vp9Header &header)
{
    // Well above what encoders write.
    constexpr size_t max_compressed_header = 2048;
    BitReader reader(frame);
    reader.skip(header.bits);
    if (header.type == Type::inter) {
        reader.skip(1); // allow_high_precision_mv
        reader.skip(reader.flag() ? 0 : 2);
    }
    reader.skip((header.error_resilient ? 0 : 2) + 2 + 9); // Contexts, and the loop filter's level.
    if (const bool has_deltas = reader.flag(); has_deltas && reader.flag())
        skip_if_flagged(reader, 6, 7);
    reader.skip(8);
    skip_if_flagged(reader, 3, 5); // Quantiser offsets.
    if (reader.flag())
        skip_segmentation(reader);
    skip_tile_info(reader, header.size.width);
    const size_t length = reader.bits(16);
    const bool is_padded = reader.bits(-reader.position() % 8) == 0;
    const ByteSpan rest = reader.rest();
    // The compressed header and the tiles both begin with a zero bit.
    return is_padded && length > 0 && length <= max_compressed_header && length < rest.size() &&
           rest[0] < 0x80 && rest[length] < 0x80;
}

} // namespace

std::optional<Vp9Header> read_vp9_header(ByteSpan frame, const Vp9Slots &slots)
{
    BitReader reader(frame);
    if (reader.bits(2) != frame_marker)
        return std::nullopt;
    const unsigned low_bit = reader.bits(1), profile = low_bit + 2 * reader.bits(1);
    if (profile == 3 && reader.flag())
        return std::nullopt;
    if (reader.flag())
        return Vp9Header{.type = Type::show_existing, .lacks_reference = slots[reader.bits(3)].empty()};

    Vp9Header header{.type = reader.flag() ? Type::inter : Type::key,
                     .shown = reader.flag(),
                     .error_resilient = reader.flag()};
    if (header.type == Type::inter) {
        if (!header.shown && reader.flag())
            header.type = Type::intra_only;
        header.resets_contexts = header.error_resilient || reader.bits(2) >= 2;
    }
    if (header.type == Type::inter)
        read_inter_frame(reader, slots, header);
    else if (!read_intra_frame(reader, profile, header))
        return header.type == Type::key ? std::nullopt : std::optional(Vp9Header{.shown = false});
    header.render_size = reader.flag() ? read_size(reader) : header.size;
    header.bits = reader.position();
    return header;
}

size_t vp9_layer_length(ByteSpan frames, const Vp9Header &header, const Vp9Slots &slots_after)
{
    // libvpx gives every layer the render size of the highest.
    const Size full = header.render_size;
    if (header.size.empty() || header.size == full || !header.size.fits_in(full))
        return frames.size();
    for (size_t at = header.bits / 8 + 1; at < frames.size(); ++at) {
        // The frame marker and the profile.
        if ((frames[at] & 0xf0) != (frames[0] & 0xf0))
            continue;
        const auto next = read_vp9_header(frames.subspan(at), slots_after);
        if (next && next->type == Type::inter && !next->lacks_reference && next->render_size == full &&
            next->size.width > header.size.width && next->size.fits_in(full) &&
            (next->shown || next->size != full) && is_whole_frame(frames.subspan(at), *next))
            return at;
    }
    return frames.size();
}

} // namespace stateful::bitstream
