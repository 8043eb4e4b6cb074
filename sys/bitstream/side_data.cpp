#include "bitstream/side_data.h"

namespace stateful::bitstream {
namespace {

constexpr uint32_t t35_atsc = 0xb5'0031, a53_identifier = 0x47413934; // "GA94"
constexpr uint8_t a53_cc_data = 3, process_cc_data = 0x40, max_cc_count = 0x1f, a53_marker = 0xff;
constexpr size_t caption_size = 3;

bool is_hdr10_plus(ByteSpan message)
{
    constexpr uint8_t samsung_application_4[] = {0xb5, 0x00, 0x3c, 0x00, 0x01, 4};
    return message.size() > std::size(samsung_application_4) &&
           std::ranges::equal(message.first(std::size(samsung_application_4)), samsung_application_4);
}

// How many of a syntax's units make 1, and 1 cd/m2.
struct HdrUnits {
    uint32_t chromaticity, max_luminance, min_luminance;
};
constexpr HdrUnits sei_units{50000, 10000, 10000}, av1_units{1 << 16, 1 << 8, 1 << 14};

uint32_t rescaled(uint64_t value, uint64_t from, uint64_t to, uint32_t most)
{
    return uint32_t(std::min<uint64_t>((value * to + from / 2) / from, most));
}

std::array<MasteringDisplay::Chromaticity *, 4> points_of(MasteringDisplay &display, HdrSyntax syntax)
{
    if (syntax == HdrSyntax::av1)
        return {&display.red, &display.green, &display.blue, &display.white};
    return {&display.green, &display.blue, &display.red, &display.white};
}

MasteringDisplay converted(MasteringDisplay display, const HdrUnits &from, const HdrUnits &to)
{
    for (auto *point : points_of(display, HdrSyntax::sei))
        for (uint16_t *value : {&point->x, &point->y})
            *value = rescaled(*value, from.chromaticity, to.chromaticity, UINT16_MAX);
    display.max_luminance = rescaled(display.max_luminance, from.max_luminance, to.max_luminance, UINT32_MAX);
    display.min_luminance = rescaled(display.min_luminance, from.min_luminance, to.min_luminance, UINT32_MAX);
    return display;
}

} // namespace

void read_a53_captions(ByteSpan payload, Captions &captions)
{
    BitReader reader(payload);
    if (reader.bits(32) != a53_identifier || reader.bits(8) != a53_cc_data)
        return;
    const uint32_t flags = reader.bits(8);
    reader.skip(8); // em_data
    const ByteSpan entries = reader.bytes((flags & max_cc_count) * caption_size);
    if ((flags & process_cc_data) && !reader.overran())
        captions.insert(captions.end(), entries.begin(), entries.end());
}

void read_t35(ByteSpan payload, Captions &captions, ByteVector &hdr10_plus)
{
    BitReader reader(payload);
    if (reader.bits(24) == t35_atsc)
        read_a53_captions(reader.rest(), captions);
    else if (is_hdr10_plus(payload))
        hdr10_plus.assign(payload.begin(), payload.end());
}

std::vector<ByteVector> t35_messages(const Captions &captions, const ByteVector &hdr10_plus)
{
    std::vector<ByteVector> messages;
    if (is_hdr10_plus(hdr10_plus))
        messages.push_back(hdr10_plus);
    for (BitReader reader(captions); reader.rest().size() >= caption_size;) {
        const size_t count = std::min<size_t>(reader.rest().size() / caption_size, max_cc_count);
        ByteVector &message = messages.emplace_back();
        append_number(message, t35_atsc, 3);
        append_number(message, a53_identifier, 4);
        append(message, ByteVector{a53_cc_data, uint8_t(process_cc_data | count), a53_marker});
        append(message, reader.bytes(count * caption_size));
        message.push_back(a53_marker);
    }
    return messages;
}

std::optional<MasteringDisplay> read_mastering_display(ByteSpan payload, HdrSyntax syntax)
{
    BitReader reader(payload);
    MasteringDisplay display;
    for (auto *point : points_of(display, syntax))
        *point = {uint16_t(reader.bits(16)), uint16_t(reader.bits(16))};
    display.max_luminance = reader.bits(32);
    display.min_luminance = reader.bits(32);
    if (reader.overran())
        return std::nullopt;
    return syntax == HdrSyntax::av1 ? converted(display, av1_units, sei_units) : display;
}

ByteVector av1_mastering_display(const MasteringDisplay &display)
{
    MasteringDisplay coded = converted(display, sei_units, av1_units);
    ByteVector payload;
    for (const auto *point : points_of(coded, HdrSyntax::av1)) {
        append_number(payload, point->x, 2);
        append_number(payload, point->y, 2);
    }
    append_number(payload, coded.max_luminance, 4);
    append_number(payload, coded.min_luminance, 4);
    return payload;
}

std::optional<LightLevel> read_light_level(ByteSpan payload)
{
    BitReader reader(payload);
    const LightLevel level{uint16_t(reader.bits(16)), uint16_t(reader.bits(16))};
    return reader.overran() ? std::nullopt : std::optional(level);
}

ByteVector av1_light_level(const LightLevel &level)
{
    ByteVector payload;
    append_number(payload, level.max_content, 2);
    append_number(payload, level.max_frame_average, 2);
    return payload;
}

} // namespace stateful::bitstream
