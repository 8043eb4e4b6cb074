// What every parser promises, however its input is cut.
#include "bitstream/feeding.h"
#include "core/stream_limits.h"

namespace {

constexpr Codec unparsed[] = {Codec::h264, Codec::h265, Codec::mpeg2, Codec::jpeg};

Packets data_of(const Units &units)
{
    Packets packets;
    for (const AccessUnit &unit : units)
        packets.push_back(bytes_of(unit.data));
    return packets;
}

TEST_EACH(a_whole_chunk_gives_its_unit_at_once, codecs().size())
{
    const Codec codec = codecs()[round].codec;
    Feeder feeder(codec);
    InputId id = 0;
    std::shared_ptr<const StreamInfo> stream;
    for (const ByteVector &packet : encode(codec, 6)) {
        const Units units = feeder.whole(packet);
        CHECK_EQ(units.size(), 1);
        const AccessUnit &unit = units[0];
        CHECK_EQ(unit.input, id);
        CHECK(unit.shown && !unit.damaged && !unit.after_gap && !unit.leading);
        CHECK_EQ(unit.resume != Resume::no, id == 0 || codec == Codec::jpeg);
        CHECK_EQ(std::count(unit.data.view.data() + unit.data.size(),
                            unit.data.view.data() + unit.data.size() + Bytes::padding, 0),
                 Bytes::padding);
        CHECK(!feeder.parser->may_claim(id));
        if (id++ == 0)
            stream = unit.stream;
        CHECK(unit.stream == stream);
    }
    CHECK_EQ(id, 6);
    CHECK_EQ(stream->coded.visible, Rect{0, 0, {64, 48}});
    CHECK(feeder.finish().empty());
}

TEST_EACH(a_stream_may_be_cut_anywhere, std::size(unparsed))
{
    const Codec codec = unparsed[round];
    const Packets packets = encode(codec, 8, codec == Codec::jpeg ? "" : "-g 4 -bf 2 -slices 2");
    const Units expected = parse(codec, packets);
    CHECK_EQ(expected.size(), 8);
    for (const size_t piece : {1, 2, 3, 5, 188, 1 << 20}) {
        const Units units = parse_in_pieces(codec, joined(packets), piece);
        CHECK_EQ(spelled(units), spelled(expected));
        CHECK(data_of(units) == data_of(expected));
    }
    CHECK_EQ(decode(codec, stream_from(expected)), decode(codec, joined(packets)));
}

// Found by fuzzing: the PPS is garbled, so that the first slice is broken and the second seems redundant.
TEST(a_broken_picture_ends_at_the_same_slice_wherever_the_stream_is_cut)
{
    const ByteVector stream = joined({{0, 0, 1, 0x67, 0x64, 0x00, 0x0a, 0xac, 0xb4, 0x22, 0xd8},
                                      {0, 0, 1, 0x68, 0xef, 0x01, 0x32, 0xb3},
                                      {0, 0, 1, 0x41, 0x9a},
                                      {0, 0, 1, 0x65, 0x88, 0x84, 0x19, 0xff},
                                      {0, 0, 1, 0x41, 0x9a}});
    CHECK(data_of(parse_in_pieces(Codec::h264, stream, 1)) ==
          data_of(parse_in_pieces(Codec::h264, stream, stream.size())));
}

// Found by fuzzing: the header's second byte is zero, as the next start code's first would be.
TEST(a_garbled_end_mark_counts_wherever_the_stream_is_cut)
{
    const ByteVector stream = {0, 0, 1, 0x4a, 0x00, 0x3d};
    for (const size_t piece : {size_t(1), stream.size()}) {
        const Units units = parse_in_pieces(Codec::h265, stream, piece);
        CHECK(units.size() == 1 && units[0].ends_stream);
    }
}

TEST_EACH(a_unit_waits_for_no_more_than_the_first_bytes_of_the_next, std::size(unparsed))
{
    const Packets packets = encode(unparsed[round], 2);
    Feeder feeder(unparsed[round]);
    const size_t early = feeder.cut(packets[0]).size();
    CHECK_EQ(early + feeder.cut(ByteSpan(packets[1]).first(7)).size(), 1);
}

TEST_EACH(few_chunks_may_be_claimed_and_the_right_ones, std::size(unparsed))
{
    const ByteVector stream = joined(encode(unparsed[round], 2));
    Feeder feeder(unparsed[round]);
    std::vector<InputId> open;
    size_t units = 0;
    for (InputId id = 0; id <= stream.size(); ++id) {
        open.push_back(id);
        for (const AccessUnit &unit : id < stream.size() ? feeder.cut({&stream[id], 1}) : feeder.finish()) {
            CHECK_EQ(std::ranges::count(open, unit.input), 1);
            ++units;
        }
        std::erase_if(open, [&](InputId other) { return !feeder.parser->may_claim(other); });
        CHECK(open.size() <= 2);
    }
    CHECK_EQ(units, 2);
}

TEST_EACH(a_huge_chunk_is_read_as_its_units_are_taken, std::size(unparsed))
{
    const Packets packets = encode(unparsed[round], 1);
    ByteVector stream = joined(Packets(10, packets[0]));
    const auto parser = make_parser(unparsed[round]);
    parser->push({.id = 7, .data = {stream}, .ends_unit = true});
    CHECK(parser->next().value());
    CHECK(parser->may_claim(7));

    // What has not been read yet can still be taken away.
    std::fill(stream.begin() + ptrdiff_t(3 * packets[0].size()), stream.end(), 0);
    int units = 1;
    while (parser->next().value())
        ++units;
    CHECK_EQ(units, 3);
}

TEST_EACH(a_loss_damages_one_unit, codecs().size())
{
    const Packets packets = encode(codecs()[round].codec, 3);
    Feeder feeder(codecs()[round].codec);
    for (size_t index = 0; index < packets.size(); ++index) {
        feeder.after_loss = index == 1;
        CHECK_EQ(feeder.whole(packets[index]).at(0).damaged, index == 1);
    }
}

TEST_EACH(a_loss_inside_a_picture_damages_that_picture, std::size(unparsed))
{
    const Packets packets = encode(unparsed[round], 3);
    const ByteSpan second = packets[1];
    Feeder feeder(unparsed[round]);
    feeder.whole(packets[0]);
    feeder.cut(second.first(second.size() - 6));
    feeder.after_loss = true;
    CHECK(feeder.whole(second.last(3)).at(0).damaged);
    CHECK(!feeder.whole(packets[2]).at(0).damaged);
}

TEST_EACH(nothing_is_described_before_its_headers, codecs().size() - 1)
{
    const Codec codec = codecs()[round].codec;
    const Packets packets = encode(codec, 3);
    const Units units = parse(codec, {packets[1], packets[2], packets[0]});
    CHECK_EQ(units.size(), 3);
    CHECK(!units[0].stream && units[0].resume == Resume::no && !units[1].stream);
    CHECK(units[2].stream && units[2].resume == Resume::closed && !units[2].damaged);
}

TEST_EACH(a_reset_forgets_the_bytes_and_keeps_the_headers, std::size(unparsed))
{
    const Packets packets = encode(unparsed[round], 3);
    Feeder feeder(unparsed[round]);
    const auto stream = feeder.whole(packets[0]).at(0).stream;
    feeder.cut(ByteSpan(packets[1]).first(packets[1].size() - 3));
    feeder.parser->reset();
    CHECK(!feeder.parser->may_claim(1));
    const Units units = feeder.whole(packets[2]);
    CHECK(units.size() == 1 && units[0].stream == stream && !units[0].damaged);
}

TEST_EACH(input_without_start_codes_is_refused, std::size(unparsed))
{
    const ByteVector megabyte(1 << 20, 0x55);
    Feeder feeder(unparsed[round]);
    for (size_t fed = 0; fed < limits::bytes_without_start_code; fed += megabyte.size())
        feeder.cut(megabyte);
    CHECK(!feeder.error);
    feeder.cut(megabyte);
    CHECK(contains(feeder.error.value_or(Error{}).message,
                   "No start code was found within the limit of 32 MiB"));
    CHECK(!feeder.parser->next());
}

TEST_EACH(a_unit_that_never_ends_is_refused, std::size(unparsed))
{
    // Delimiters, user data or a scan: each is kept for a picture.
    const Packets heads = {{0, 0, 1, 9}, {0, 0, 1, 0x46, 1}, {0, 0, 1, 0xb2}, {}};
    ByteVector megabyte = heads[round];
    megabyte.resize(1 << 20, 0x55);
    Feeder feeder(unparsed[round]);
    feeder.cut(ByteVector{0xff, 0xd8});
    for (size_t fed = 0; fed < limits::unit_bytes + 3 * megabyte.size() && !feeder.error;
         fed += megabyte.size())
        feeder.cut(megabyte);
    CHECK(contains(feeder.error.value_or(Error{}).message, "larger than the limit of 128 MiB"));
}

// Work that grew with the square of the size would not end.
TEST_EACH(a_large_unit_may_come_in_single_bytes, std::size(unparsed))
{
    ByteVector stream = encode(unparsed[round], 1)[0];
    stream.insert(stream.end() - 2, 300'000, 0x55);
    const Units units = parse_in_pieces(unparsed[round], stream, 1);
    CHECK(units.size() == 1 && units[0].data.size() >= stream.size());
}

} // namespace
