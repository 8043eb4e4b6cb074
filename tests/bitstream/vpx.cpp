// VP8 and VP9: hidden frames, superframes and frames that are cut short.
#include "bitstream/feeding.h"
#include "bitstream/header_writer.h"

namespace {

ByteVector vp9_keyframe(unsigned width = 64)
{
    return HeaderWriter()
        .bits(8, 0x82)
        .bits(24, 0x498342)
        .bits(4, 0)
        .bits(16, width - 1)
        .bits(16, 47)
        .bytes();
}

ByteVector superframe(const Packets &frames)
{
    const auto marker = uint8_t(0xc8 | (frames.size() - 1));
    ByteVector index{marker};
    for (const ByteVector &frame : frames)
        append(index, ByteVector{uint8_t(frame.size()), uint8_t(frame.size() >> 8)});
    return joined({joined(frames), index, {marker}});
}

TEST(a_superframe_is_split_into_its_frames)
{
    ByteVector hidden(300, 0x84);
    const ByteVector shown{0x86, 0x55}, existing{0x88};
    const Units units = parse(Codec::vp9, {vp9_keyframe(), superframe({hidden, shown}), existing});
    CHECK_EQ(spelled(units), "C Ph P B");
    CHECK(bytes_of(units[1].data) == hidden && bytes_of(units[2].data) == shown);
    CHECK(units[1].input == 1 && units[2].input == 1);
}

TEST(a_superframe_that_promises_too_much_is_damaged)
{
    ByteVector packet = superframe({{0x84, 0x55}, {0x86, 0x55}});
    packet[packet.size() - 3] = 9;
    CHECK_EQ(spelled(parse(Codec::vp9, {packet})), "Phd Pd");
}

TEST(a_malformed_vp9_header_is_damage)
{
    const ByteVector key = vp9_keyframe();
    CHECK_EQ(spelled(parse(Codec::vp9, {{key.begin(), key.end() - 2}, {0x82, 1, 2, 3}, {0x02}})), "Pd Pd Pd");
}

TEST(a_vp9_size_past_the_limit_is_refused)
{
    CHECK(contains(refusal(Codec::vp9, {vp9_keyframe(16385)}), "16385x48 are larger"));
}

TEST(vp8_frames_may_be_hidden_or_cut_short)
{
    Packets packets = encode(Codec::vp8, 3);
    packets[0][0] &= ~0x10;
    packets[1].resize(5);
    CHECK_EQ(spelled(parse(Codec::vp8, packets)), "Ch Pd P");
}

// From the loop filter on, for a frame of one tile, with a compressed header and some data.
ByteVector with_body(HeaderWriter writer)
{
    writer.bits(2, 0).bits(10, 0).bits(8, 60).bits(5, 0).bits(16, 2);
    return joined({writer.bytes(), {0x10, 0x55, 0x20, 0x87, 0x55, 0x87}});
}

HeaderWriter &add_size(HeaderWriter &writer, Size size)
{
    return writer.bits(16, size.width - 1).bits(16, size.height - 1);
}

ByteVector intra_only(unsigned slots)
{
    HeaderWriter writer = HeaderWriter().bits(9, 0x85 << 1 | 1).bits(24, 0x498342).bits(8, slots);
    return with_body(add_size(writer, {64, 48}).flag(false));
}

// Error resilient, with `slot` as all three references.
ByteVector inter(unsigned slot, unsigned refreshed, Size size = {64, 48}, Size render = {64, 48})
{
    HeaderWriter writer = HeaderWriter().bits(8, 0x87).bits(8, refreshed).bits(12, 0x222 * slot).bits(3, 0);
    add_size(writer, size).flag(render != size);
    if (render != size)
        add_size(writer, render);
    return with_body(writer.bits(2, 1));
}

TEST(vp9_starts_at_an_intra_only_frame_without_the_frames_that_lack_references)
{
    const Packets packets{inter(0, 1), intra_only(2), inter(0, 4), inter(2, 0),
                          inter(1, 1), {0x88},        {0x8b},      intra_only(8)};
    const Units units = parse(Codec::vp9, packets);
    CHECK_EQ(spelled(units), "P Oh Bl Bl P B Bl Ph");
    CHECK_EQ(units[1].stream->coded.size, Size{64, 48});
    CHECK_EQ(spelled(parse(Codec::vp9, {vp9_keyframe(), intra_only(2), inter(0, 1)})), "C Ph P");
}

TEST_EACH(spatial_layers_give_one_picture_with_or_without_an_index, 2)
{
    const Size full{256, 192};
    const Packets layers{inter(0, 1, {64, 48}, full), inter(0, 2, {128, 96}, full), inter(1, 4, full, full)};
    const Units units = parse(Codec::vp9, {vp9_keyframe(), round ? joined(layers) : superframe(layers)});
    CHECK_EQ(spelled(units), "C Ph Ph P");
    for (size_t layer = 0; layer < layers.size(); ++layer)
        CHECK_EQ(bytes_of(units[layer + 1].data), layers[layer]);
}

TEST(a_frame_at_its_render_size_is_never_split)
{
    const ByteVector frame = joined({inter(0, 1), inter(0, 2, {128, 96}, {128, 96})});
    CHECK_EQ(spelled(parse(Codec::vp9, {vp9_keyframe(), frame})), "C P");
}

TEST(a_discontinuity_before_the_first_intra_only_frame_is_no_damage)
{
    Feeder feeder(Codec::vp9);
    feeder.after_loss = true;
    CHECK_EQ(spelled(feeder.whole(intra_only(1))), "Oh");
}

} // namespace
