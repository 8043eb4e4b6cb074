// Streams that start in the middle, and those that cannot be decoded.
#include "elements/decoders/feeding.h"

#include <random>

using namespace rig;

namespace {

struct Gop {
    const char *codec, *options;
    size_t first_exact = 12;
};

constexpr Gop gops[] = {
    {"h264", ""},
    {"h264", "-x264-params open-gop=1:b-pyramid=none:bframes=4"},
    {"h265", ""},
    {"h265", "-x265-params log-level=none:open-gop=1:b-adapt=0:bframes=4"},
    {"vp8", "-keyint_min 12"},
    {"vp9", "-keyint_min 12"},
    {"av1", ""},
    {"mpeg2", "-flags -cgop"},
};

void check_resumed(const Frames &frames, const Frames &all, size_t first)
{
    CHECK_EQ(times_of(frames), times(first, all.size()));
    CHECK_EQ(marks_of(frames), marks_of(part(all, first)));
    for (const Frame &frame : frames)
        CHECK(!frame.has(GST_BUFFER_FLAG_CORRUPTED));
}

TEST_EACH(a_start_or_seek_within_a_group_gives_exact_frames_from_the_next, std::size(gops))
{
    const auto [codec, options, first] = gops[round];
    const Frames packets = demuxed({.codec = codec, .frames = 30, .options = options});
    const Frames all = Decoding(codec).decode(packets);
    Decoding decoder(codec);
    check_resumed(decoder.decode(part(packets, 3)), all, first);
    CHECK_EQ(stat(decoder.element(), "frames-skipped"), first - 3);

    const size_t keyframe = std::ranges::find(packets, first * period, &Frame::pts) - packets.begin();
    for (const size_t start : {size_t(1), keyframe}) {
        decoder.flush();
        check_resumed(decoder.decode(part(packets, start)), all, first);
    }
}

TEST(a_gradual_refresh_gives_frames_once_they_are_exact)
{
    const Frames packets =
        demuxed({.codec = "h264", .frames = 36, .options = "-x264-params intra-refresh=1:bframes=0:ref=1"});
    const Frames all = Decoding("h264").decode(packets), frames = Decoding("h264").decode(part(packets, 3));
    CHECK(frames.size() >= 12 && frames.size() < 24);
    CHECK_EQ(times_of(frames), times(36 - frames.size(), 36));
    // A stamp depends on the whole of each reference, and so never recovers.
    if (!stamped("h264dec"))
        CHECK_EQ(marks_of(frames), marks_of(part(all, 36 - frames.size())));
}

TEST(intra_pictures_that_mark_no_recovery_point_keep_their_b_frames)
{
    const std::string options = "-x264-params open-gop=1:b-pyramid=none:bframes=4";
    const Frames unmarked = bare({"h264", 30, "176x144", options + " -bsf:v filter_units=remove_types=6"});
    CHECK_EQ(plain_marks("h264", unmarked), plain_marks("h264", bare({"h264", 30, "176x144", options})));
}

TEST_EACH(a_seek_to_a_keyframe_needs_no_repeated_headers, 2)
{
    const std::string codec = round ? "h265" : "h264";
    const std::string headers = round ? "32-34" : "7-8";
    Decoding decoder(codec);
    const Marks marks = marks_of(decoder.decode(bare({.codec = codec, .frames = 24})));
    decoder.flush();
    const std::string stream = clips::ffmpeg("-i '" + clips::file_of({.codec = codec, .frames = 24}) +
                                             "' -c copy -bsf:v filter_units=remove_types=" + headers +
                                             (round ? " -f hevc" : " -f h264"));
    decoder.push(buffer_with(stream.substr(stream.size() / 4)));
    CHECK_EQ(marks_of(decoder.finish()), part(marks, 12));
}

TEST(a_seek_past_the_last_keyframe_ends_with_no_error)
{
    const Frames packets = demuxed({.codec = "h264"});
    Decoding decoder("h264");
    CHECK_EQ(decoder.decode(packets).size(), 12);
    decoder.flush();
    CHECK_EQ(decoder.decode(part(packets, 5)).size(), 0);
}

TEST_EACH(an_empty_stream_ends_cleanly, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    CHECK_EQ(packets_through(clips::scratch_file("empty", ""), described(codec + "dec")).size(), 0);
    Decoding decoder(codec);
    decoder.set_input_caps(media_type_of(codec));
    CHECK_EQ(decoder.push(BufferPtr(gst_buffer_new())), GST_FLOW_OK);
    CHECK_EQ(decoder.finish().size(), 0);
}

std::string noise(size_t size)
{
    std::minstd_rand random(size);
    std::string bytes(size, 0);
    std::ranges::generate(bytes, [&] { return char(random() >> 8); });
    return bytes;
}

TEST_EACH(garbage_and_other_codecs_get_one_error_that_says_what_to_check, 2 * decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round / 2];
    const std::string file = round % 2 ? clips::file_of({.codec = codec == "jpeg" ? "h264" : "jpeg"})
                                       : clips::scratch_file("noise", noise(50000));
    Pipeline pipeline("filesrc location=\"" + file + "\" ! " + described(codec + "dec") +
                      " ! fakesink name=sink");
    CHECK_SAYS(pipeline.run_to_error(), "Check that the stream is of this codec");
    CHECK(pipeline.enter(GST_STATE_NULL));
    CHECK_EQ(pipeline.errors().size(), 1);
    CHECK_EQ(pipeline.frames().size(), 0);
}

TEST_EACH(garbage_between_groups_costs_no_frame, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    const Frames packets = bare({.codec = codec});
    const Frames frames =
        Decoding(codec).decode(joined({packets, {{buffer_with(noise(700)), packets[0].caps}}, packets}));
    const Marks marks = plain_marks(codec, packets);
    CHECK_EQ(marks_of(part(frames, 0, 12)), marks);
    CHECK_EQ(marks_of(part(frames, frames.size() - 12)), marks);
}

TEST_EACH(what_no_engine_can_do_is_named_after_every_earlier_frame, 3)
{
    using namespace std::string_literals;
    const std::string codec = round < 2 ? "jpeg" : "h264";
    const Frames packets = bare({.codec = codec});
    std::string bytes = packets[0].bytes();
    if (round == 0)
        bytes[bytes.find("\xff\xc0") + 1] = '\xc9';
    else if (round == 1)
        bytes.replace(bytes.find("\xff\xc0") + 5, 4, "\x4e\x20\x75\x30");
    else // The sequence parameter set of a Baseline stream, 1,100 macroblocks wide.
        bytes = "\0\0\1\x67\x42\0\x1e\xda\0\x11\x30\x4e\x40\0\0\1\x68\xce\x38\x80\0\0\1\x65\x88\x84\xff\xff"s;

    Decoding decoder(codec);
    decoder.offer(joined({packets, {{buffer_with(bytes), packets[0].caps}}}));
    decoder.send(gst_event_new_eos());
    CHECK_SAYS(decoder.await_end(), (std::array{"arithmetic", "30000x20000", "17600x144"}[round]));
    CHECK_EQ(marks_of(decoder.frames()), plain_marks(codec, packets));
}

TEST(caps_that_cannot_be_met_get_an_error_that_names_them)
{
    Decoding decoder("h264");
    decoder.set_output_caps("video/x-raw,format=RGB8P");
    decoder.offer(demuxed({.codec = "h264"}));
    decoder.send(gst_event_new_eos());
    CHECK_SAYS(decoder.await_end(), "RGB8P");
}

TEST(unusable_codec_data_is_named)
{
    Decoding decoder("h264");
    decoder.offer(
        {with_caps(demuxed({.codec = "h264"})[0], "video/x-h264,stream-format=avc,codec_data=(buffer)0164")});
    decoder.send(gst_event_new_eos());
    CHECK_SAYS(decoder.await_end(), "codec data");
}

} // namespace
