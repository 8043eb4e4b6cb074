#include "bitstream/parameter_set_checks.h"

#include "bitstream/chunk_parser.h"
#include "bitstream/start_codes.h"

#include <climits>

namespace stateful::bitstream {
namespace {

constexpr size_t max_references = 15, max_sets = 64;
constexpr uint32_t max_distance = 1 << 15;

// Distances in picture order: those before the picture, nearest first, then those after it.
using ReferenceSet = std::vector<int64_t>;

void skip_golombs(BitReader &reader, unsigned count)
{
    while (count--)
        reader.golomb();
}

void skip_profile_tier_level(BitReader &reader, unsigned sub_layers)
{
    constexpr size_t profile_bits = 88, level_bits = 8;
    reader.skip(profile_bits + level_bits);
    size_t bits = sub_layers ? 2 * (8 - sub_layers) : 0;
    while (sub_layers--) {
        bits += reader.flag() ? profile_bits : 0;
        bits += reader.flag() ? level_bits : 0;
    }
    reader.skip(bits);
}

void skip_scaling_lists(BitReader &reader)
{
    for (unsigned size = 0; size < 4; ++size)
        for (unsigned matrix = 0; matrix < (size == 3 ? 2U : 6U); ++matrix)
            skip_golombs(reader, !reader.flag() ? 1 : size == 0 ? 16 : size == 1 ? 64 : 65);
}

std::optional<ReferenceSet> read_predicted_set(BitReader &reader, ReferenceSet from)
{
    const int64_t sign = reader.flag() ? -1 : 1, distance = int64_t(reader.golomb()) + 1;
    from.push_back(0);
    ReferenceSet set;
    for (const int64_t old : from) {
        const bool used = reader.flag();
        if ((used || reader.flag()) && old + sign * distance != 0)
            set.push_back(old + sign * distance);
    }
    std::ranges::sort(set, {}, [](int64_t delta) { return std::pair(delta > 0, std::abs(delta)); });
    // The library keeps the step in 16 bits.
    return distance < max_distance && set.size() <= max_references ? std::optional(set) : std::nullopt;
}

std::optional<ReferenceSet> read_explicit_set(BitReader &reader)
{
    const size_t before = reader.golomb(), count = before + reader.golomb();
    if (count > max_references)
        return std::nullopt;
    ReferenceSet set;
    for (size_t index = 0; index < count; ++index) {
        const int64_t last = index == 0 || index == before ? 0 : set.back();
        set.push_back(last + (index < before ? -1 : 1) * (int64_t(reader.golomb()) + 1));
        reader.skip(1);
    }
    return set;
}

bool reference_sets_fit(BitReader &reader)
{
    const size_t count = reader.golomb();
    std::optional<ReferenceSet> set = ReferenceSet{};
    for (size_t index = 0; set && index < std::min(count, max_sets); ++index)
        set = index > 0 && reader.flag() ? read_predicted_set(reader, *set) : read_explicit_set(reader);
    return set && count <= max_sets;
}

} // namespace

bool check_h264_pps(ByteSpan nal)
{
    constexpr uint32_t explicit_map = 6;
    const ByteVector plain = unescaped(nal.subspan(1));
    BitReader reader(plain);
    skip_golombs(reader, 2); // The ids.
    reader.skip(2);
    const bool has_slice_groups = reader.golomb() > 0;
    return !has_slice_groups || reader.golomb() != explicit_map || reader.golomb() < 8 * plain.size();
}

Fraction read_vps_frame_rate(ByteSpan nal)
{
    constexpr uint32_t max_layer_sets = 1024;
    const ByteVector plain = unescaped(nal.subspan(2));
    BitReader reader(plain);
    reader.skip(12);
    const unsigned sub_layers = reader.bits(3);
    reader.skip(17);
    skip_profile_tier_level(reader, sub_layers);
    skip_golombs(reader, 3 * (reader.flag() ? sub_layers + 1 : 1)); // Buffering.
    const size_t layers = reader.bits(6) + 1;
    reader.skip(layers * std::min(reader.golomb(), max_layer_sets));
    const bool has_timing = reader.flag();
    const uint32_t tick = reader.bits(32), scale = reader.bits(32);
    return has_timing && !reader.overran() ? reduced(scale, tick) : Fraction{};
}

std::optional<Size> check_h265_sps(ByteSpan nal)
{
    const ByteVector plain = unescaped(nal.subspan(2));
    BitReader reader(plain);
    reader.skip(4);
    const unsigned sub_layers = reader.bits(3);
    reader.skip(1);
    skip_profile_tier_level(reader, sub_layers);
    reader.golomb();          // The id.
    if (reader.golomb() == 3) // 4:4:4 may have separate planes.
        reader.skip(1);
    const auto length = [&] { return int(std::min<uint32_t>(reader.golomb(), INT_MAX)); };
    const Size size{length(), length()};
    skip_golombs(reader, reader.flag() ? 4 : 0);                    // The conformance window.
    skip_golombs(reader, 3);                                        // Bit depths, and the range of counts.
    skip_golombs(reader, 3 * (reader.flag() ? sub_layers + 1 : 1)); // Buffering.
    skip_golombs(reader, 6);                                        // Block sizes.
    if (const bool scales = reader.flag(); scales && reader.flag())
        skip_scaling_lists(reader);
    reader.skip(2);
    if (reader.flag()) { // PCM
        reader.skip(8);
        skip_golombs(reader, 2);
        reader.skip(1);
    }
    return reference_sets_fit(reader) && !reader.overran() ? std::optional(size) : std::nullopt;
}

} // namespace stateful::bitstream
