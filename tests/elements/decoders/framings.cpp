// The ways in which demuxers, parsers and files pack a stream.
#include "elements/decoders/feeding.h"

#include <random>

using namespace rig;

namespace {

constexpr std::pair<const char *, const char *> framings[] = {
    {"h264", "h264parse ! video/x-h264,stream-format=avc3,alignment=au"},
    {"h264", "h264parse ! video/x-h264,stream-format=byte-stream,alignment=au"},
    {"h264", "h264parse ! video/x-h264,stream-format=byte-stream,alignment=nal"},
    {"h264", "rtph264pay ! rtph264depay ! video/x-h264,stream-format=byte-stream,alignment=nal"},
    {"h265", "h265parse ! video/x-h265,stream-format=hev1,alignment=au"},
    {"h265", "h265parse ! video/x-h265,stream-format=byte-stream,alignment=au"},
    {"h265", "h265parse ! video/x-h265,stream-format=byte-stream,alignment=nal"},
    {"vp9", "vp9parse ! video/x-vp9,alignment=frame"},
    {"av1", "av1parse ! video/x-av1,alignment=tu"},
    {"av1", "av1parse ! video/x-av1,alignment=frame"},
    {"av1", "av1parse ! video/x-av1,alignment=obu"},
    {"mpeg2", "mpegvideoparse"},
};

clips::Clip with_several_parts_to_a_frame(const std::string &codec)
{
    clips::Clip clip{.codec = codec, .frames = 24, .container = "mkv"};
    if (codec == "h264")
        clip.options = "-slices 3";
    // libvpx hides frames only in a second pass.
    if (codec == "vp9") {
        const std::string log = " -g 24 -auto-alt-ref 1 -lag-in-frames 16 -cpu-used 4 -passlogfile ";
        const std::string path = clips::scratch_path("passes");
        clips::file_of({.codec = codec, .frames = 24, .options = "-pass 1" + log + path});
        clip.options = "-pass 2" + log + path;
    }
    return clip;
}

TEST_EACH(frames_come_straight_from_a_demuxer, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    const clips::Clip clip = with_several_parts_to_a_frame(codec);
    const Frames frames = Decoding(codec).decode(demuxed(clip));
    CHECK_EQ(marks_of(frames), true_marks(codec, clips::file_of(clip)));
    CHECK_EQ(times_of(frames), times(0, 24));
}

TEST_EACH(each_framing_gives_the_same_frames_at_the_same_times, std::size(framings))
{
    const auto [codec, elements] = framings[round];
    const clips::Clip clip = with_several_parts_to_a_frame(codec);
    const Frames packets = packets_through(clips::file_of(clip), std::string("matroskademux ! ") + elements);
    CHECK(std::string_view(codec) != "vp9" || packets.size() > 24);
    const Frames frames = Decoding(codec).decode(packets);
    CHECK_EQ(marks_of(frames), plain_marks(codec, demuxed(clip)));
    CHECK_EQ(times_of(frames), times(0, 24));
    for (const Frame &frame : frames)
        CHECK_EQ(GST_BUFFER_DURATION(frame.buffer.get()), period);
}

Frame with_length_size(const Frame &packet, size_t size, size_t place_in_record)
{
    const std::string bytes = packet.bytes();
    std::string repacked;
    for (size_t at = 0, length = 0; at < bytes.size(); at += 4 + length) {
        length = GUINT32_SWAP_LE_BE(clips::word_at(bytes.data(), at));
        // An encoder's note on its settings is the one unit that is too long.
        if (length >> 8 * size == 0)
            repacked += bytes.substr(at + 4 - size, size + length);
    }
    const GValue *value = gst_structure_get_value(gst_caps_get_structure(packet.caps.get(), 0), "codec_data");
    std::string record = Frame{BufferPtr(gst_buffer_ref(gst_value_get_buffer(value)))}.bytes();
    record[place_in_record] = char((record[place_in_record] & ~3) | (size - 1));
    CapsPtr caps(gst_caps_copy(packet.caps.get()));
    gst_caps_set_simple(caps.get(), "codec_data", GST_TYPE_BUFFER, buffer_with(record).get(), nullptr);
    return {buffer_with(repacked, packet.pts()), std::move(caps)};
}

TEST_EACH(nal_lengths_may_have_any_size, 6)
{
    const std::string codec = round % 2 ? "h265" : "h264";
    const Frames packets = demuxed({.codec = codec, .size = "64x64", .options = "-qp 51"});
    const auto repack = [&](const Frame &packet) {
        return with_length_size(packet, round / 2 + 1, codec == "h264" ? 4 : 21);
    };
    const Marks marks = plain_marks(codec, each(packets, repack));
    CHECK_EQ(marks.size(), 12);
    CHECK_EQ(marks, plain_marks(codec, packets));
}

TEST_EACH(new_codec_data_applies_from_its_frame, 2)
{
    const std::string codec = round ? "h265" : "h264";
    const Frames first = demuxed({.codec = codec}), second = demuxed({.codec = codec, .options = "-qp 40"});
    CHECK(first[0].field("codec_data") != second[0].field("codec_data"));
    const Frames frames = Decoding(codec).decode(joined({first, second, first}));
    CHECK_EQ(times_of(frames), times(0, 36));
    CHECK_EQ(marks_of(part(frames, 12, 24)), plain_marks(codec, second));
    CHECK_EQ(marks_of(part(frames, 24)), plain_marks(codec, first));
}

const std::string taken_unparsed[] = {"h264", "h265", "mpeg2", "jpeg"};

TEST_EACH(an_unparsed_stream_may_be_cut_anywhere, 3 * std::size(taken_unparsed))
{
    const std::string &codec = taken_unparsed[round / 3];
    const clips::Clip clip{.codec = codec, .frames = 14, .size = "64x64"};
    const std::string stream = clips::content_of(clips::file_of(clip));
    const size_t longest = std::array<size_t, 3>{8, 900, 90000}[round % 3];
    Decoding decoder(codec);
    decoder.set_input_caps(media_type_of(codec) + ",framerate=25/1");
    std::minstd_rand random(round + 1);
    for (size_t at = 0, size = 0; at < stream.size(); at += size) {
        size = 1 + random() % longest;
        CHECK_EQ(decoder.push(buffer_with(stream.substr(at, size))), GST_FLOW_OK);
    }
    const Frames frames = decoder.finish();
    CHECK_EQ(marks_of(frames), plain_marks(codec, bare(clip)));
    CHECK_EQ(times_of(frames), times(0, 14));
}

TEST_EACH(a_file_needs_no_caps_or_its_media_type_alone, 2 * std::size(taken_unparsed))
{
    const std::string &codec = taken_unparsed[round / 2];
    const std::string filter = round % 2 ? media_type_of(codec) + " ! " : "";
    const Frames frames =
        packets_through(clips::file_of({.codec = codec}), filter + described(codec + "dec"));
    CHECK_EQ(marks_of(frames), plain_marks(codec, bare({.codec = codec})));
    // JPEG has no frame rate.
    CHECK_EQ(frames.back().pts(), codec == "jpeg" ? GST_CLOCK_TIME_NONE : 11 * period);
}

TEST_EACH(a_transport_stream_needs_no_parser, 3)
{
    const std::string &codec = taken_unparsed[round];
    const std::string file = clips::file_of({.codec = codec, .container = "ts"});
    const Frames frames = packets_through(file, "tsdemux ! " + described(codec + "dec"));
    CHECK_EQ(marks_of(frames), plain_marks(codec, bare({.codec = codec})));
    CHECK_EQ(each(frames, [&](const Frame &frame) { return frame.pts() - frames[0].pts(); }), times(0, 12));
}

} // namespace
