// MPEG-2: fields, broken links, lost slices and captions.
#include "bitstream/feeding.h"
#include "bitstream/header_writer.h"

namespace {

enum Type { i = 1, p, b };
enum Structure { top = 1, bottom, frame };

HeaderWriter packet_of(uint8_t code)
{
    return HeaderWriter().bits(24, 1).bits(8, code);
}

// Interlaced, 64x64.
ByteVector sequence()
{
    return joined({packet_of(0xb3).bits(12, 64).bits(12, 64).bits(8, 0x13).bits(32, 0xffffe018).bytes(),
                   packet_of(0xb5).bits(48, 0x1482'0001'0000).bytes()});
}

ByteVector group(bool closed, bool broken_link)
{
    return packet_of(0xb8).bits(25, 1 << 12).flag(closed).flag(broken_link).bytes();
}

ByteVector headers(Type type, unsigned number, Structure structure = frame)
{
    return joined({packet_of(0).bits(10, number).bits(3, type).bits(19, 0x7fff8).bytes(),
                   packet_of(0xb5).bits(22, 0x8ffff << 2).bits(2, structure).bits(10, 0).bytes()});
}

ByteVector slices(std::initializer_list<uint8_t> rows)
{
    ByteVector all;
    for (const uint8_t row : rows)
        append(all, packet_of(row).bits(16, 0x5500).bytes());
    return all;
}

ByteVector picture(Type type, unsigned number, Structure structure = frame)
{
    return joined(
        {headers(type, number, structure), structure == frame ? slices({1, 2, 3, 4}) : slices({1, 2})});
}

Units units_of(const Packets &packets)
{
    return parse_in_pieces(Codec::mpeg2, joined({sequence(), joined(packets)}), 1);
}

TEST(both_fields_make_one_unit)
{
    const Packets packets{sequence(), picture(i, 0, bottom), picture(p, 0, top), picture(p, 1, top),
                          picture(p, 2)};
    const Units units = parse(Codec::mpeg2, packets);
    CHECK_EQ(spelled(units), "O Pd P");
    CHECK_EQ(bytes_of(units[0].data), joined({packets[0], packets[1], packets[2]}));
    CHECK_EQ(bytes_of(units[0].headers), sequence());
    CHECK_EQ(units[0].field_order, FieldOrder::bottom_first);
}

TEST(the_group_header_tells_what_the_first_b_frames_are_worth)
{
    const ByteVector pictures = joined({picture(i, 1), picture(b, 0), picture(p, 3), picture(b, 2)});
    CHECK_EQ(spelled(units_of({group(true, false), pictures, pictures})), "C B P B O Bl P B");
    CHECK_EQ(spelled(units_of({group(false, true), pictures})), "O Bld P B");
}

TEST(a_lost_row_or_picture_header_is_damage)
{
    CHECK_EQ(spelled(units_of({headers(p, 0), slices({2, 3, 4}), headers(p, 1), slices({1, 2, 4}),
                               headers(p, 2), slices({1, 2, 3}), picture(p, 3), slices({1, 2, 3, 4})})),
             "Pd Pd Pd P Phd");
}

TEST(an_empty_packet_begins_no_picture_wherever_it_is_cut)
{
    const ByteVector stream = joined({sequence(), headers(i, 0), slices({1, 2}), {0, 0, 1}, slices({3, 4})});
    CHECK_EQ(spelled(parse_in_pieces(Codec::mpeg2, stream, 1)), "O");
}

TEST(a_sequence_end_closes_its_unit_at_once)
{
    CHECK_EQ(spelled(Feeder(Codec::mpeg2).cut(joined({sequence(), picture(i, 0), {0, 0, 1, 0xb7}}))), "Oe");
}

TEST(codec_data_may_hold_the_sequence_header)
{
    const Units units = parse(Codec::mpeg2, {picture(i, 0)}, {false, sequence()});
    CHECK_EQ(bytes_of(units.at(0).data), joined({sequence(), picture(i, 0)}));
}

TEST(captions_belong_to_their_picture)
{
    const ByteVector user_data{0, 0, 1, 0xb2, 'G', 'A', '9', '4', 3, 0x41, 0xff, 0xfc, 0x94, 0x20, 0xff};
    const Units units =
        units_of({picture(i, 0), headers(p, 1), user_data, slices({1, 2, 3, 4}), picture(p, 2)});
    CHECK(units.at(0).captions.empty() && units.at(2).captions.empty());
    CHECK_EQ(units[1].captions, Captions{0xfc, 0x94, 0x20});
}

TEST(a_progressive_sequence_repeats_whole_frames)
{
    Packets packets{sequence(), picture(i, 0), picture(p, 1), picture(p, 2)};
    packets[0][17] |= 8;    // progressive_sequence
    packets[2][15] |= 0x02; // repeat_first_field
    packets[3][15] |= 0x82; // And top_field_first.
    const Units units = parse(Codec::mpeg2, packets);
    CHECK(units.at(0).field_periods == 2 && units.at(1).field_periods == 4 && units.at(2).field_periods == 6);
}

} // namespace
