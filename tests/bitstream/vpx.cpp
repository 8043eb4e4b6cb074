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

} // namespace
