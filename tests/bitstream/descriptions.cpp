// What the parsers read from the headers of real encoders.
#include "bitstream/feeding.h"

namespace {

using enum Codec;

struct Format {
    Codec codec;
    const char *options, *expected;
};

constexpr Format formats[] = {
    {h264, "-s 70x50 -profile:v baseline", "H.264 profile constrained-baseline, 4:2:0 8-bit, 70x50"},
    {h264, "-s 70x52 -flags +ildct", "H.264 profile high, 4:2:0 8-bit, 70x52"},
    {h264, "-s 70x51 -pix_fmt yuv422p10", "H.264 profile high-4:2:2, 4:2:2 10-bit, 70x51"},
    {h264, "-pix_fmt yuv420p10 -g 1", "H.264 profile high-10-intra, 4:2:0 10-bit, 64x48"},
    {h264, "-s 71x51 -pix_fmt gray", "H.264 profile high, grey 8-bit, 71x51"},
    {h264, "-c:v libx264rgb", "H.264 profile high-4:4:4, RGB 8-bit, 64x48"},
    {h265, "-s 70x50 -pix_fmt yuv420p10", "H.265 profile main-10, 4:2:0 10-bit, 70x50"},
    {h265, "-pix_fmt yuv444p12", "H.265 profile main-444-12, 4:4:4 12-bit, 64x48"},
    {h265, "-x265-params scaling-list=default:temporal-layers=1", "H.265 profile main, 4:2:0 8-bit, 64x48"},
    {vp8, "-s 71x51", "VP8 profile 0, 4:2:0 8-bit, 71x51"},
    {vp9, "-s 71x51 -pix_fmt yuv420p12", "VP9 profile 2, 4:2:0 12-bit, 71x51"},
    {vp9, "-pix_fmt yuv422p10", "VP9 profile 3, 4:2:2 10-bit, 64x48"},
    {vp9, "-pix_fmt gbrp", "VP9 profile 1, RGB 8-bit, 64x48"},
    {av1, "-s 71x51 -pix_fmt yuv444p10", "AV1 profile high, 4:4:4 10-bit, 71x51"},
    {av1, "-pix_fmt yuv422p", "AV1 profile professional, 4:2:2 8-bit, 64x48"},
    {av1, "-pix_fmt yuv420p12", "AV1 profile professional, 4:2:0 12-bit, 64x48"},
    {av1, "-pix_fmt gray -still-picture 1", "AV1 profile main, grey 8-bit, 64x48"},
    {av1, "-pix_fmt gbrp", "AV1 profile high, RGB 8-bit, 64x48"},
    {av1, "-aom-params timing-info=model", "AV1 profile main, 4:2:0 8-bit, 64x48"},
    {mpeg2, "-s 70x50 -pix_fmt yuv422p", "MPEG-2 profile 4:2:2, 4:2:2 8-bit, 70x50"},
    {mpeg2, "-s 4112x16", "MPEG-2 profile main, 4:2:0 8-bit, 4112x16"},
    {mpeg2, "-c:v mpeg1video", "MPEG-2 profile mpeg-1, 4:2:0 8-bit, 64x48"},
    {jpeg, "-s 71x51 -pix_fmt yuvj422p", "JPEG profile baseline, 4:2:2 8-bit, 71x51"},
    {jpeg, "-pix_fmt yuvj444p", "JPEG profile baseline, 4:4:4 8-bit, 64x48"},
};

TEST_EACH(profile_sampling_and_size, std::size(formats))
{
    CHECK_EQ(text(info_of_clip(formats[round].codec, formats[round].options).coded), formats[round].expected);
}

constexpr Codec labelled[] = {h264, h265, mpeg2};

TEST_EACH(colour_aspect_ratio_and_frame_rate, std::size(labelled))
{
    const StreamInfo info =
        info_of_clip(labelled[round], "-vf setparams=color_primaries=bt709:color_trc=smpte170m "
                                      "-colorspace bt470bg -aspect 16:9 -r 30000/1001 -frames 1");
    CHECK_EQ(info.colour, Colour{Colour::bt709, Colour::bt601, Colour::bt470bg, Range::limited});
    CHECK_EQ(info.pixel_aspect, Fraction{4, 3});
    CHECK_EQ(info.frame_rate, Fraction{30000, 1001});
}

constexpr Codec ranged[] = {h264, h265, vp9, av1};

TEST_EACH(full_range, std::size(ranged))
{
    const Colour colour = info_of_clip(ranged[round], "-color_range pc -colorspace bt709").colour;
    CHECK(colour.range == Range::full && colour.matrix == Colour::bt709);
}

TEST(levels_and_tiers)
{
    CHECK_EQ(info_of_clip(h264, "-level 3.1").level, "3.1");
    CHECK_EQ(info_of_clip(h264, "-x264-params level=1b -profile:v main").level, "1b");
    const StreamInfo high =
        info_of_clip(h265, "-x265-params level-idc=4:high-tier=1:vbv-maxrate=25000:vbv-bufsize=25000");
    CHECK_EQ(high.level + high.tier, "4high");
    CHECK_EQ(info_of_clip(av1, "").level, "2.0");
    CHECK_EQ(info_of_clip(mpeg2, "").level, "main");
}

TEST(reordering)
{
    const CodedFormat pyramid = info_of_clip(h264, "-bf 3 -refs 4").coded;
    CHECK(pyramid.reordered_pictures == 2 && pyramid.buffered_pictures == 4 && !pyramid.reordering_is_bound);
    CHECK_EQ(info_of_clip(h264, "-bf 0").coded.reordered_pictures, 0);
    CHECK_EQ(info_of_clip(h265, "-x265-params bframes=0").coded.reordered_pictures, 0);
    CHECK_EQ(info_of_clip(h265, "").coded.reordered_pictures, 2);
    CHECK_EQ(info_of_clip(mpeg2, "-flags +low_delay").coded.reordered_pictures, 0);
    CHECK_EQ(info_of_clip(mpeg2, "").coded.reordered_pictures, 1);
}

TEST_EACH(field_order, 4)
{
    const Codec codec = round < 2 ? h264 : mpeg2;
    const bool top = round % 2;
    const Units units =
        parse(codec, encode(codec, 4, text("-bf 2 -flags +ildct -vf setfield=", top ? "tff" : "bff")));
    CHECK_EQ(units.size(), 4);
    for (const AccessUnit &unit : units) {
        CHECK(unit.stream->coded.interlaced && !unit.damaged);
        CHECK_EQ(unit.field_order, top ? FieldOrder::top_first : FieldOrder::bottom_first);
    }
}

TEST(hdr10_lasts_until_the_sequence_changes)
{
    Packets packets = encode(
        h265, 2, "-x265-params 'master-display=G(1,2)B(3,4)R(5,6)WP(7,8)L(90000,10):max-cll=1000,400'");
    packets.push_back(encode(h265, 1, "-s 80x48")[0]);
    const Units units = parse(h265, packets);
    CHECK_EQ(units.at(0).stream->hdr,
             Hdr{MasteringDisplay{{5, 6}, {1, 2}, {3, 4}, {7, 8}, 90000, 10}, LightLevel{1000, 400}});
    CHECK(units.at(1).stream == units[0].stream);
    CHECK_EQ(units.at(2).stream->hdr, Hdr{});
}

} // namespace
