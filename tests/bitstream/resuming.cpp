// Resume points and leading pictures, held against what a decoder makes of them.
#include "bitstream/feeding.h"

namespace {

struct Gop {
    Codec codec;
    const char *options;
    bool has_leading;
};

constexpr Gop gops[] = {
    {Codec::h264, "-x264-params keyint=8:scenecut=0", false},
    {Codec::h264, "-x264-params keyint=10:open-gop=1:bframes=3:b-adapt=0:scenecut=0", true},
    {Codec::h264, "-x264-params keyint=8:intra-refresh=1:bframes=0:scenecut=0:ref=1", true},
    {Codec::h265, "-x265-params keyint=8:open-gop=0:scenecut=0", false},
    {Codec::h265, "-x265-params keyint=10:open-gop=1:bframes=3:b-adapt=0:scenecut=0", true},
    {Codec::mpeg2, "-g 9 -bf 2 -flags +cgop -sc_threshold 1000000000", false},
    {Codec::mpeg2, "-g 9 -bf 2", true},
};

TEST_EACH(all_but_the_leading_pictures_are_exact_from_a_resume_point, std::size(gops))
{
    const Gop &gop = gops[round];
    const Units units = parse(gop.codec, encode(gop.codec, 24, gop.options));
    CHECK_EQ(spelled(units).find_first_of("hdg"), std::string::npos);
    const auto resumes = [](const AccessUnit &unit) { return unit.resume != Resume::no; };
    const auto point = std::find_if(units.begin() + 1, units.end(), resumes);
    CHECK(point != units.end());
    CHECK_EQ(point->resume, gop.has_leading ? Resume::open : Resume::closed);
    const auto leading = std::count_if(point, std::find_if(point + 1, units.end(), resumes),
                                       std::mem_fn(&AccessUnit::leading));
    CHECK_EQ(leading > 0, gop.has_leading);

    const auto all = decode(gop.codec, stream_from(units));
    const auto resumed = decode(gop.codec, stream_from(units, point - units.begin()));
    const auto exact = std::mismatch(resumed.rbegin(), resumed.rend(), all.rbegin()).first - resumed.rbegin();
    // A gradual refresh may be done a picture before it is promised.
    CHECK_EQ(point->leading ? std::min(exact, units.end() - point - leading) : exact,
             units.end() - point - leading);
}

TEST_EACH(a_keyframe_without_headers_gets_those_in_force, 2)
{
    const Codec codec = round ? Codec::h265 : Codec::h264;
    const Mp4 mp4 = encode_mp4(codec, 4, round ? "-x265-params keyint=2:open-gop=0" : "-g 2");
    const Units units = parse(codec, mp4.samples, {true, mp4.codec_data});
    CHECK(units.at(1).headers.empty());
    const auto all = decode(codec, stream_from(units));
    CHECK_EQ(decode(codec, stream_from(units, 2)), std::vector{all.at(2), all.at(3)});
}

TEST_EACH(a_missing_reference_is_noticed_once, 2)
{
    const Codec codec = round ? Codec::h265 : Codec::h264;
    Packets packets = encode(codec, 6, round ? "-x265-params bframes=0" : "-bf 0");
    packets.erase(packets.begin() + 2);
    CHECK_EQ(spelled(parse(codec, packets)), "C P Pg P P");
}

TEST_EACH(a_missing_picture_that_is_no_reference_leaves_no_gap, 2)
{
    const Codec codec = round ? Codec::h265 : Codec::h264;
    Packets packets = encode(codec, 5, text(round ? "-x265" : "-x264", "-params bframes=1:b-adapt=0"));
    CHECK_EQ(spelled(parse(codec, packets)), "C P B P B");
    packets.erase(packets.begin() + 2);
    CHECK_EQ(spelled(parse(codec, packets)), "C P P B");
}

constexpr Codec contained[] = {Codec::h264, Codec::h265, Codec::av1};

TEST_EACH(codec_data_comes_in_band_and_may_change, std::size(contained))
{
    const Codec codec = contained[round];
    Feeder feeder(codec);
    for (const int width : {64, 80}) {
        const Mp4 mp4 = encode_mp4(codec, 3, text("-s ", width, "x48"));
        feeder.framing = std::make_shared<Framing>(Framing{codec != Codec::av1, mp4.codec_data});
        ByteVector stream;
        for (const ByteVector &sample : mp4.samples) {
            const AccessUnit unit = feeder.whole(sample).at(0);
            CHECK(unit.stream->coded.visible.size.width == width && !unit.damaged);
            append(stream, unit.data.view);
        }
        CHECK_EQ(decode(codec, stream).size(), 3);
    }
}

TEST_EACH(codec_data_that_is_cut_short_is_refused, 2)
{
    ByteVector record = encode_mp4(contained[round], 1).codec_data;
    record.resize(30);
    CHECK(contains(refusal(contained[round], {{0}}, {true, record}), "codec data is not a whole H.26"));
}

} // namespace
