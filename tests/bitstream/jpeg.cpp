// JPEG: segments, kinds of picture, and pictures that are cut short.
#include "bitstream/feeding.h"

namespace {

ByteVector segment(uint8_t marker, const ByteVector &payload)
{
    ByteVector bytes{0xff, marker};
    append_number(bytes, payload.size() + 2, 2);
    return joined({bytes, payload});
}

struct Jpeg {
    uint8_t marker = 0xc0;
    ByteVector factors{0x22, 0x11, 0x11};
    ByteVector extra;
    uint8_t width_high = 0;

    operator ByteVector() const
    {
        ByteVector header{8, 0, 48, width_high, 64, uint8_t(factors.size())};
        for (const uint8_t factor : factors)
            append(header, ByteVector{uint8_t(header.size()), factor, 0});
        // A stuffed zero, a restart marker and a fill byte.
        const ByteVector scan = joined({segment(0xda, {1}), {0x55, 0xff, 0, 0x55, 0xff, 0xd0, 0x55, 0xff}});
        return joined({{0xff, 0xd8}, extra, segment(marker, header), scan, scan, {0xff, 0xd9}});
    }
};

StreamInfo described(const Jpeg &jpeg)
{
    const Units units = parse(Codec::jpeg, {jpeg});
    CHECK_EQ(spelled(units), "C");
    return *units[0].stream;
}

TEST(a_thumbnail_is_no_picture)
{
    const ByteVector picture = Jpeg{.extra = segment(0xe1, Jpeg{.factors = {0x11}})};
    const Units units = parse_in_pieces(Codec::jpeg, joined({picture, {0, 0xff, 0xff}, picture}), 1);
    CHECK_EQ(spelled(units), "C C");
    CHECK_EQ(bytes_of(units[1].data), picture);
    CHECK_EQ(units[1].stream->coded.sampling.chroma, Chroma::yuv420);
}

TEST(samplings)
{
    const auto chroma = [](const ByteVector &factors) {
        return described({.factors = factors}).coded.sampling.chroma;
    };
    CHECK_EQ(chroma({0x22}), Chroma::grey);
    CHECK_EQ(chroma({0x21, 0x11, 0x11}), Chroma::yuv422);
    CHECK_EQ(chroma({0x22, 0x12, 0x12}), Chroma::yuv422);
    CHECK_EQ(chroma({0x12, 0x12, 0x12}), Chroma::yuv444);
    CHECK_EQ(chroma({0x41, 0x11, 0x11}), Chroma::other);
    CHECK_EQ(chroma({0x12, 0x11, 0x11}), Chroma::other);
    CHECK_EQ(chroma({0x11, 0x11, 0x11, 0x11}), Chroma::other);
}

TEST(profiles)
{
    CHECK_EQ(described({0xc1}).coded.profile, "extended");
    CHECK_EQ(described({0xc2}).coded.profile, "progressive");
    CHECK_EQ(described({0xc3}).coded.profile, "lossless");
    CHECK_EQ(described({0xc9}).coded.profile, "arithmetic");
}

TEST_EACH(an_adobe_segment_tells_rgb_from_yuv, 2)
{
    const ByteVector adobe = segment(0xee, {'A', 'd', 'o', 'b', 'e', 0, 100, 0, 0, 0, 0, uint8_t(round)});
    const StreamInfo info = described({.factors = {0x11, 0x11, 0x11}, .extra = adobe});
    CHECK_EQ(info.coded.sampling.chroma, round ? Chroma::yuv444 : Chroma::rgb);
    CHECK_EQ(info.colour, Colour{.matrix = round ? Colour::bt601 : Colour::identity, .range = Range::full});
}

TEST_EACH(jfif_gives_the_shape_of_a_sample_or_its_densities, 2)
{
    const ByteVector jfif =
        segment(0xe0, {'J', 'F', 'I', 'F', 0, 1, 2, uint8_t(round), 0, 200, 0, 100, 0, 0});
    CHECK_EQ(described({.extra = jfif}).pixel_aspect, round ? Fraction{1, 2} : Fraction{2, 1});
}

TEST(a_picture_that_is_cut_short_does_not_take_the_next_with_it)
{
    const ByteVector whole = Jpeg{}, cut(whole.begin(), whole.end() - 4);
    CHECK_EQ(spelled(parse_in_pieces(Codec::jpeg, joined({cut, whole, cut}), 1)), "Cd C Cd");
    CHECK_EQ(spelled(parse(Codec::jpeg, {{whole.begin(), whole.begin() + 8}, whole})), "Bd C");
}

TEST(a_jpeg_size_past_the_limit_is_refused)
{
    CHECK(contains(refusal(Codec::jpeg, {Jpeg{.width_high = 0x40}}), "16448x48 are larger"));
}

constexpr const char *scans[] = {"", "-huffman default", "-pix_fmt yuvj422p -s 70x50",
                                 "-pix_fmt yuvj444p -q:v 1", "-slices 3 -threads 3"};

TEST_EACH(a_picture_without_eoi_is_damaged_only_if_its_scan_is_short, std::size(scans))
{
    const ByteVector whole = encode(Codec::jpeg, 1, scans[round])[0], bare(whole.begin(), whole.end() - 2);
    const Units units = Feeder(Codec::jpeg).cut(bare);
    CHECK_EQ(spelled(units), "C");
    CHECK_EQ(bytes_of(units[0].data), whole);
    CHECK_EQ(spelled(parse_in_pieces(Codec::jpeg, joined({bare, bare, ByteVector(9)}), 7)), "C C");
    for (const ptrdiff_t lost : {1, 4, 50, 200})
        CHECK_EQ(spelled(parse(Codec::jpeg, {{bare.begin(), bare.end() - lost}})), "Cd");
    // Within the last block, a zero of padding cannot be told from an end-of-block code.
    CHECK_EQ(spelled(parse(Codec::jpeg, {joined({{bare.begin(), bare.end() - 200}, ByteVector(4000)})})),
             "Cd");
}

TEST_EACH(the_other_images_of_a_multi_picture_file_are_no_frames, 2)
{
    const ByteVector big_endian{'M', 'M', 0, 42, 0, 0, 0, 8, 0, 1, 0xb0, 1, 0, 4, 0, 0, 0, 1, 0, 0, 0, 2};
    const ByteVector little{'I', 'I', 42, 0, 8, 0, 0, 0, 1, 0, 1, 0xb0, 4, 0, 1, 0, 0, 0, 2, 0, 0, 0};
    const ByteVector photo =
        Jpeg{.extra = segment(0xe2, joined({{'M', 'P', 'F', 0}, round ? little : big_endian}))};
    const ByteVector map = Jpeg{.width_high = 1}, file = joined({photo, map}), plain = Jpeg{};
    CHECK_EQ(spelled(parse(Codec::jpeg, {file, file})), "C C");
    CHECK_EQ(spelled(parse_in_pieces(Codec::jpeg, joined({file, file, plain}), 1)), "C C C");
    CHECK_EQ(spelled(parse(Codec::jpeg, {photo, map, photo, map})), "C C");
    CHECK_EQ(spelled(parse(Codec::jpeg, {photo, photo, plain})), "C C C");
}

TEST(a_trailer_in_the_buffer_of_a_photo_is_no_frame)
{
    const ByteVector photo = joined({Jpeg{}, Jpeg{.width_high = 1}, {1, 0xff, 0xd8, 2, 3}});
    CHECK_EQ(spelled(parse(Codec::jpeg, {photo, photo})), "C C");
}

TEST(only_pictures_of_half_the_containers_height_are_fields)
{
    const Packets pictures(4, Jpeg{});
    CHECK_EQ(spelled(parse(Codec::jpeg, pictures, {.frame_size = {64, 96}})), "C Ch C Ch");
    for (const Size other : {Size{64, 48}, Size{128, 96}, Size{64, 480}})
        CHECK_EQ(spelled(parse(Codec::jpeg, pictures, {.frame_size = other})), "C C C C");
}

} // namespace

TEST_EACH(a_frame_header_names_one_of_four_quantisation_tables, 2)
{
    constexpr size_t first_selector = 14;
    ByteVector picture = Jpeg{};
    picture[first_selector] = 3 + round;
    CHECK_EQ(parse(Codec::jpeg, {Jpeg{}, picture}).at(1).damaged, round == 1);
}
