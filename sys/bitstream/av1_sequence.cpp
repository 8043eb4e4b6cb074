#include "bitstream/av1_sequence.h"

#include "bitstream/chunk_parser.h"
#include "core/levels.h"

namespace stateful::bitstream {
namespace {

enum Profile : unsigned { main_profile, high_profile, professional_profile };

struct OperatingPoint {
    unsigned layers = 0, level = 0;
    bool high_tier = false;
};

// Gives the length of a buffer delay, or 0 if there is no decoder model.
unsigned read_timing(BitReader &reader, Fraction &frame_rate)
{
    const uint64_t tick = reader.bits(32), scale = reader.bits(32);
    if (reader.flag())
        frame_rate = reduced(scale, tick * (uint64_t(reader.golomb()) + 1));
    if (!reader.flag())
        return 0;
    const unsigned delay_bits = reader.bits(5) + 1;
    reader.skip(42);
    return delay_bits;
}

OperatingPoint read_operating_points(BitReader &reader, Fraction &frame_rate)
{
    const unsigned delay_bits = reader.flag() ? read_timing(reader, frame_rate) : 0;
    const bool has_display_delays = reader.flag();
    std::vector<OperatingPoint> points(reader.bits(5) + 1);
    for (OperatingPoint &point : points) {
        point = {reader.bits(12), reader.bits(5)};
        point.high_tier = point.level > 7 && reader.flag();
        if (delay_bits && reader.flag())
            reader.skip(2 * delay_bits + 1);
        if (has_display_delays && reader.flag())
            reader.skip(4);
    }
    return points.front();
}

void skip_coding_tools(BitReader &reader, bool reduced_header)
{
    if (!reduced_header && reader.flag())
        reader.skip(7); // Frame ids.
    reader.skip(3);
    if (!reduced_header) {
        reader.skip(4);
        const bool order_hints = reader.flag();
        reader.skip(order_hints ? 2 : 0);
        const bool chooses_screen_tools = reader.flag();
        if (const bool screen_tools = chooses_screen_tools || reader.flag(); screen_tools && !reader.flag())
            reader.skip(1);
        reader.skip(order_hints ? 3 : 0);
    }
    reader.skip(3);
}

// Gives the bits of av1C that tell the same.
uint8_t read_colour_config(BitReader &reader, unsigned profile, StreamInfo &info)
{
    constexpr uint8_t srgb_transfer = 13;
    const bool deep = reader.flag(), twelve = deep && profile == professional_profile && reader.flag();
    const bool grey = profile != high_profile && reader.flag();
    Colour &colour = info.colour;
    if (reader.flag())
        colour = {uint8_t(reader.bits(8)), uint8_t(reader.bits(8)), uint8_t(reader.bits(8))};
    const bool srgb = !grey && colour == Colour{Colour::bt709, srgb_transfer, Colour::identity};
    colour.range = srgb || reader.flag() ? Range::full : Range::limited;

    const bool halves_width = grey || (!srgb && (twelve ? reader.flag() : profile != high_profile));
    const bool halves_height = grey || (halves_width && (twelve ? reader.flag() : profile == main_profile));
    const unsigned position = halves_height && !grey ? reader.bits(2) : 0;
    info.chroma_site = position == 1   ? ChromaSite::left
                       : position == 2 ? ChromaSite::top_left
                                       : ChromaSite::unknown;
    const Chroma full = colour.matrix == Colour::identity ? Chroma::rgb : Chroma::yuv444;
    info.coded.sampling = {grey            ? Chroma::grey
                           : halves_height ? Chroma::yuv420
                           : halves_width  ? Chroma::yuv422
                                           : full,
                           twelve ? 12
                           : deep ? 10
                                  : 8};
    return uint8_t(deep << 6 | twelve << 5 | grey << 4 | halves_width << 3 | halves_height << 2 | position);
}

} // namespace

std::optional<Av1Sequence> read_av1_sequence(ByteSpan payload)
{
    constexpr const char *profiles[] = {"main", "high", "professional"};
    constexpr unsigned first_unnamed_level = 24;
    BitReader reader(payload);
    const unsigned profile = reader.bits(3);
    reader.skip(1); // still_picture
    Av1Sequence sequence{.info = {.coded = {.codec = Codec::av1, .buffered_pictures = 8}},
                         .reduced_header = reader.flag()};
    StreamInfo &info = sequence.info;
    const OperatingPoint point = sequence.reduced_header ? OperatingPoint{.level = reader.bits(5)}
                                                         : read_operating_points(reader, info.frame_rate);
    const unsigned width_bits = reader.bits(4) + 1, height_bits = reader.bits(4) + 1;
    info.coded.size = {int(reader.bits(width_bits)) + 1, int(reader.bits(height_bits)) + 1};
    skip_coding_tools(reader, sequence.reduced_header);
    sequence.tier_and_sampling = point.high_tier << 7 | read_colour_config(reader, profile, info);
    // Two flags and the trailing bits are left. Whatever goes on after them is no sequence header.
    const bool overran = reader.overran();
    reader.skip(16);
    if (overran || profile > professional_profile || std::ranges::any_of(reader.rest(), std::identity()))
        return std::nullopt;

    sequence.profile_and_level = profile << 5 | point.level;
    sequence.layers = point.layers;
    info.coded.profile = profiles[profile];
    info.coded.visible.size = info.coded.size;
    if (point.level < first_unnamed_level)
        info.level = level_name(Codec::av1, 20 + point.level / 4 * 10 + point.level % 4);
    info.tier = point.high_tier ? "high" : "main";
    return sequence;
}

} // namespace stateful::bitstream
