// The packager, held against ffmpeg's muxer and decoders.
#include "bitstream/packager.h"
#include "bitstream/feeding.h"

namespace {

constexpr Codec carriers[] = {Codec::h264, Codec::h265, Codec::av1};

// Values that AV1's units hold exactly.
const Hdr hdr{MasteringDisplay{{34375, 15625}, {12500, 37500}, {6250, 3125}, {15625, 18750}, 10'000'000, 625},
              LightLevel{1000, 400}};

Packets packaged(Codec codec, Packaging packaging, const Packets &frames, const Hdr &values = {},
                 const std::vector<Captions> &captions = {})
{
    Packets packets;
    for (size_t index = 0; index < frames.size(); ++index) {
        const Encoded frame{index, {frames[index]}, index == 0 ? FrameType::key : FrameType::predicted};
        packets.push_back(bytes_of(package(codec, packaging, frame, values,
                                           index < captions.size() ? captions[index] : Captions{})));
    }
    return packets;
}

TEST_EACH(with_nothing_to_do_nothing_is_copied, codecs().size())
{
    const Codec codec = codecs()[round].codec;
    const Encoded frame{0, padded_copy(encode(codec, 1)[0]), FrameType::predicted};
    const Captions captions = has_nal_units(codec) || codec == Codec::av1 ? Captions{} : Captions{0xfc, 1, 2};
    CHECK(package(codec, Packaging::plain, frame, hdr, captions).data() == frame.data.data());

    const SequenceHeaders headers = read_headers(codec, Packaging::plain, frame.data).value();
    CHECK_EQ(headers.stream.coded.visible.size, Size{64, 48});
    CHECK_EQ(headers.codec_data.empty(), codec != Codec::av1);
}

TEST_EACH(codec_data_is_what_a_muxer_writes, 2 * std::size(carriers))
{
    const Codec codec = carriers[round / 2];
    const std::string options = text(round % 2 ? "-pix_fmt yuv422p10" : "",
                                     codec == Codec::h265 ? " -x265-params info=0 -tag:v hvc1" : "");
    const Bytes keyframe = padded_copy(encode(codec, 1, options)[0]);
    CHECK_EQ(read_headers(codec, Packaging::out_of_band, keyframe).value().codec_data,
             encode_mp4(codec, 1, options).codec_data);
}

TEST_EACH(length_prefixed_frames_decode_alike, 4)
{
    const Codec codec = carriers[round / 2];
    const Packaging packaging = round % 2 ? Packaging::out_of_band : Packaging::length_prefixed;
    const Packets frames = encode(codec, 4), packets = packaged(codec, packaging, frames);
    const Framing framing{true, read_headers(codec, packaging, {frames[0]}).value().codec_data};
    CHECK_EQ(decode(codec, stream_from(parse(codec, packets, framing))), decode(codec, joined(frames)));
    const bool has_parameter_sets = parse(codec, packets, {true}).at(0).stream != nullptr;
    CHECK_EQ(has_parameter_sets, packaging == Packaging::length_prefixed);
}

TEST_EACH(hdr10_goes_into_keyframes, std::size(carriers))
{
    const Codec codec = carriers[round];
    const Packets frames = encode(codec, 2), packets = packaged(codec, Packaging::plain, frames, hdr);
    CHECK(packets[1] == frames[1]);
    CHECK_EQ(parse(codec, packets).at(1).stream->hdr, hdr);
    CHECK_EQ(decode(codec, joined(packets)), decode(codec, joined(frames)));
}

TEST(another_decoder_reads_the_hdr10_values)
{
    const auto seen = [](Codec codec) {
        return probe_frames(codec, joined(packaged(codec, Packaging::plain, encode(codec, 1), hdr)));
    };
    const std::string h265 = seen(Codec::h265), av1 = seen(Codec::av1);
    for (const char *line :
         {"red_x=34375/50000", "blue_y=3125/50000", "min_luminance=625/10000", "max_average=400"})
        CHECK(contains(h265, line));
    for (const char *line : {"red_x=45056/65536", "blue_y=4096/65536", "min_luminance=1024/16384",
                             "max_luminance=256000/256", "max_content=1000"})
        CHECK(contains(av1, line));
}

TEST_EACH(captions_stay_on_their_frame, std::size(carriers))
{
    const Codec codec = carriers[round];
    // Zeros need escapes, and forty entries need two messages.
    const std::vector<Captions> captions{{0xfc, 0x94, 0x20}, {0xfa, 0, 0, 0, 0, 1}, {}, Captions(120, 0xfd)};
    const Packets packets = packaged(codec, Packaging::plain, encode(codec, 4), {}, captions);
    std::vector<Captions> found;
    for (const AccessUnit &unit : parse(codec, packets))
        found.push_back(unit.captions);
    CHECK(found == captions);
    CHECK(contains(probe_frames(codec, joined(packets)), "A53 Part 4 Closed Captions"));
}

TEST_EACH(a_keyframe_without_headers_is_an_error, std::size(carriers))
{
    const auto headers =
        read_headers(carriers[round], Packaging::out_of_band, padded_copy(encode(carriers[round], 2)[1]));
    CHECK(!headers && contains(headers.error().message, "keyframe without valid"));
}

} // namespace
