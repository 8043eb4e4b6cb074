// AV1: what makes a unit, layers, and sequence headers from the container.
#include "bitstream/feeding.h"
#include "bitstream/header_writer.h"
#include "bitstream/obu.h"

namespace {

enum Start : uint8_t { key = 0x10, shown = 0x30, hidden = 0x20, existing = 0x80 };

ByteVector obu(unsigned type, const ByteVector &payload, std::optional<unsigned> layer = {})
{
    ByteVector bytes;
    append_obu(bytes, {type, layer.has_value(), 0, layer.value_or(0), payload});
    return bytes;
}

ByteVector frame(Start start, std::optional<unsigned> layer = {})
{
    return obu(start == existing ? GST_AV1_OBU_FRAME_HEADER : GST_AV1_OBU_FRAME, {start, 0x55}, layer);
}

ByteVector sequence(unsigned width = 64, unsigned layers = 0)
{
    HeaderWriter writer;
    writer.bits(12, 0).bits(12, layers).bits(5, 20).flag(true); // Level 7.0, high tier.
    writer.bits(8, 0xff).bits(16, width - 1).bits(16, 47).bits(22, 0).flag(true);
    return obu(GST_AV1_OBU_SEQUENCE_HEADER, writer.bytes());
}

ByteVector delimiter()
{
    return obu(GST_AV1_OBU_TEMPORAL_DELIMITER, {});
}

Framing av1c(const ByteVector &obus)
{
    return {false, joined({{0x81, 0, 0x0c, 0}, obus})};
}

TEST_EACH(a_unit_ends_with_its_shown_frame_however_the_obus_come, 3)
{
    const ByteVector start = round == 2 ? ByteVector{} : delimiter();
    const Packets obus{start,         sequence(),   frame(key), start,          frame(hidden),
                       frame(hidden), frame(shown), start,      frame(existing)};
    const Units units = parse(Codec::av1, round == 0 ? obus : Packets{joined(obus)});
    CHECK_EQ(spelled(units), "C P P");
    CHECK_EQ(bytes_of(units[1].data), joined({delimiter(), frame(hidden), frame(hidden), frame(shown)}));
    CHECK_EQ(units[1].input, round == 0 ? 6 : 0);
    CHECK_EQ(units[0].stream->level + units[0].stream->tier, "7.0high");
}

TEST(tile_groups_stay_with_their_frame_header)
{
    const ByteVector header = obu(GST_AV1_OBU_FRAME_HEADER, {key}),
                     tiles = obu(GST_AV1_OBU_TILE_GROUP, {0x55});
    const ByteVector first = joined({delimiter(), sequence(), header, tiles, tiles});
    const Units units = parse(Codec::av1, {joined({first, frame(shown)}), header});
    CHECK_EQ(spelled(units), "C P Cd");
    CHECK_EQ(bytes_of(units[0].data), first);
}

TEST(spatial_layers_give_one_picture)
{
    const Units units =
        parse_in_pieces(Codec::av1,
                        joined({sequence(64, 0x301), frame(key, 0), frame(shown, 1), frame(shown, 2),
                                frame(shown, 0), frame(shown, 0), frame(shown, 1)}),
                        1000);
    CHECK_EQ(spelled(units), "C P P");
    CHECK_EQ(bytes_of(units[1].data), joined({delimiter(), frame(shown, 0)}));
}

TEST(hidden_frames_that_nothing_shows_do_not_spoil_a_keyframe)
{
    CHECK_EQ(spelled(parse(Codec::av1, {sequence(), frame(hidden), frame(key), frame(hidden)})), "Ph C Ph");
}

TEST(the_containers_sequence_header_serves_unless_the_stream_has_its_own)
{
    const ByteVector unit = joined({delimiter(), sequence(), frame(key)});
    CHECK_EQ(bytes_of(parse(Codec::av1, {frame(key)}, av1c(sequence())).at(0).data), unit);
    CHECK_EQ(bytes_of(parse(Codec::av1, {unit}, av1c(sequence(20000))).at(0).data), unit);
    CHECK_EQ(bytes_of(parse(Codec::av1, {unit}, av1c({})).at(0).data), unit);
}

TEST(a_keyframe_without_a_sequence_header_gets_the_one_in_force)
{
    CHECK_EQ(bytes_of(parse(Codec::av1, {sequence(), frame(key), frame(key)}).at(1).headers), sequence());
}

TEST(the_last_obu_of_a_sample_needs_no_size)
{
    const Units units = parse(Codec::av1, {joined({sequence(), {GST_AV1_OBU_FRAME << 3, key, 0x55}})});
    CHECK_EQ(bytes_of(units.at(0).data), joined({delimiter(), sequence(), frame(key)}));
}

TEST(malformed_obus_are_damage_or_a_gap)
{
    ByteVector cut = frame(shown);
    cut.pop_back();
    CHECK_EQ(
        spelled(parse(Codec::av1, {sequence(), frame(key), cut, {0xff}, frame(shown), {0xff}, frame(key)})),
        "C Pd Pg C");
}

TEST(an_av1_size_past_the_limit_is_refused)
{
    CHECK(contains(refusal(Codec::av1, {sequence(16385), frame(key)}), "16385x48 are larger"));
}

TEST(a_base_layer_needs_no_extension_header)
{
    const Packets units{joined({sequence(64, 0x301), frame(key), frame(shown, 1)}),
                        joined({frame(shown), frame(shown, 1)})};
    CHECK_EQ(spelled(parse(Codec::av1, units)), "C P");
}

} // namespace
