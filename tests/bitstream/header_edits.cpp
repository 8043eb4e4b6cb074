// Edited headers, held against ffmpeg's decoders.
#include "bitstream/header_edits.h"
#include "bitstream/feeding.h"
#include "bitstream/packager.h"

namespace {

const std::pair<Codec, const char *> streams[] = {
    {Codec::h264, ""},
    {Codec::h264, "-profile:v baseline -slices 3"},
    // Long runs of zeros, which need escapes.
    {Codec::h264, "-vf lut=0:0:0 -qp 0 -coder 0"},
    {Codec::h264, "-b:v 200k -x264-params nal-hrd=cbr:vbv-maxrate=200:vbv-bufsize=100:tff=1"},
    {Codec::h265, ""},
    {Codec::h265, "-x265-params temporal-layers=1:ctu=16:slices=2"},
    {Codec::h265, "-b:v 200k -x265-params hrd=1:vbv-maxrate=200:vbv-bufsize=100"},
};

Packets edited(Codec codec, Packets frames, const HeaderEdits &edits)
{
    for (ByteVector &frame : frames)
        frame = bytes_of(edit_headers(codec, {frame}, edits));
    return frames;
}

TEST_EACH(edited_frames_decode_alike_and_state_the_level, std::size(streams))
{
    const auto &[codec, options] = streams[round];
    const Packets frames = encode(codec, 6, options);
    const std::string tier = codec == Codec::h265 ? "high" : "";
    for (const bool spare_ids : {false, true}) {
        const Packets result = edited(codec, frames, {spare_ids, "5.1", tier});
        CHECK_EQ(decode(codec, joined(result)), decode(codec, joined(frames)));
        CHECK_EQ(spelled(parse(codec, result)), spelled(parse(codec, frames)));
        const StreamInfo stream = read_headers(codec, Packaging::plain, {result[0]}).value().stream;
        CHECK_EQ(stream.level + stream.tier, "5.1" + tier);
    }
}

TEST_EACH(sets_with_spare_ids_leave_the_first_ones_in_force, 2)
{
    const Codec codec = round ? Codec::h265 : Codec::h264;
    const Packets first = encode(codec, 3), other = encode(codec, 3, "-preset slow -qp 40 -refs 4");
    // The first stream comes again without its parameter sets, as after a seek.
    Packets all = first, bare = first;
    const Bytes keyframe = package(codec, Packaging::out_of_band, {0, {first[0]}, FrameType::key}, {}, {});
    bare[0].clear();
    for (BitReader reader(keyframe.view); !reader.rest().empty();) {
        append_number(bare[0], 1, 4);
        append(bare[0], reader.bytes(reader.bits(32)));
    }
    for (const Packets &part : {edited(codec, other, {.spare_ids = true}), bare})
        all.insert(all.end(), part.begin(), part.end());
    CHECK_EQ(decode(codec, joined(all)),
             decode(codec, joined({joined(first), joined(other), joined(first)})));
}

TEST(a_frame_with_nothing_to_edit_is_not_copied)
{
    const Bytes frame = padded_copy(encode(Codec::h264, 2)[1]);
    CHECK(edit_headers(Codec::h264, frame, {.level = "4.1"}).data() == frame.data());
}

} // namespace
