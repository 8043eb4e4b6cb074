// What a stream says of its pictures, and what its container says.
#include "elements/decoders/feeding.h"

using namespace rig;
using namespace std::string_literals;

namespace {

const std::string hdr_colour =
    "-vf setparams=color_primaries=bt2020:color_trc=smpte2084 -colorspace bt2020nc";
const std::string display = "34000:16000:13250:34500:7500:3000:15635:16450:10000000:50";
const std::string hdr10 =
    hdr_colour + " -pix_fmt yuv420p10le -x265-params 'log-level=none:max-cll=1000,400:master-display="
                 "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)'";

Frames in_container(const Frames &packets, const std::string &fields)
{
    const std::string caps = StringPtr(gst_caps_to_string(packets[0].caps.get())).get() + ","s + fields;
    return each(packets, [&](const Frame &packet) { return with_caps(packet, caps); });
}

const std::string with_colour[] = {"h264", "h265", "av1", "mpeg2"};

TEST_EACH(colour_comes_from_the_stream, std::size(with_colour))
{
    const std::string &codec = with_colour[round];
    const Frames frames = Decoding(codec).decode(bare({.codec = codec, .frames = 2, .options = hdr_colour}));
    CHECK_EQ(frames.at(0).field("colorimetry"), "bt2100-pq");
}

TEST_EACH(a_matrix_alone_names_the_primaries_at_any_size, 3)
{
    const std::string codec = std::array{"h264", "h265", "vp9"}[round];
    for (const auto &[matrix, primaries] : {std::pair("bt709", GST_VIDEO_COLOR_PRIMARIES_BT709),
                                            std::pair("bt2020nc", GST_VIDEO_COLOR_PRIMARIES_BT2020)}) {
        const Frames frames = Decoding(codec).decode(
            bare({.codec = codec, .frames = 2, .options = std::string("-colorspace ") + matrix}));
        GstVideoInfo info;
        CHECK(gst_video_info_from_caps(&info, frames.at(0).caps.get()));
        CHECK_EQ(info.colorimetry.primaries, primaries);
    }
}

TEST_EACH(full_range_is_labelled, 4)
{
    const std::string codec = std::array{"h264", "h265", "vp9", "jpeg"}[round];
    const Frames frames =
        Decoding(codec).decode(bare({.codec = codec, .frames = 2, .options = "-color_range pc"}));
    GstVideoInfo info;
    CHECK(gst_video_info_from_caps(&info, frames.at(0).caps.get()));
    CHECK_EQ(info.colorimetry.range, GST_VIDEO_COLOR_RANGE_0_255);
}

TEST_EACH(the_aspect_ratio_comes_from_the_stream, 4)
{
    const std::string codec = std::array{"h264", "h265", "mpeg2", "jpeg"}[round];
    const Frames frames =
        Decoding(codec).decode(bare({.codec = codec, .frames = 2, .options = "-aspect 16:9"}));
    CHECK_EQ(frames.at(0).field("pixel-aspect-ratio"), "16/11");
}

TEST(hdr10_comes_from_the_stream)
{
    for (const Frame &frame :
         Decoding("h265").decode(bare({.codec = "h265", .frames = 3, .options = hdr10}))) {
        CHECK_EQ(frame.field("mastering-display-info"), display);
        CHECK_EQ(frame.field("content-light-level"), "1000:400");
    }
}

TEST_EACH(the_container_wins, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    const Frames packets =
        bare({.codec = codec, .frames = 3, .options = codec == "h265" ? hdr10 : "-aspect 16:9"});
    const Frames frames = Decoding(codec).decode(in_container(
        packets,
        "colorimetry=bt709,pixel-aspect-ratio=2/1,framerate=50/1,content-light-level=(string)600:200"));
    CHECK_EQ(marks_of(frames), plain_marks(codec, packets));
    CHECK_EQ(frames[0].field("colorimetry"), "bt709");
    CHECK_EQ(frames[0].field("pixel-aspect-ratio"), "2/1");
    CHECK_EQ(frames[0].field("framerate"), "50/1");
    CHECK_EQ(frames[0].field("content-light-level"), "600:200");
    CHECK_EQ(frames[0].field("mastering-display-info"), codec == "h265" ? display : "");
}

TEST_EACH(new_values_of_the_container_apply_from_their_frame, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    const Frames packets = bare({.codec = codec});
    const Frames frames = Decoding(codec).decode(joined(
        {packets, in_container(packets, "pixel-aspect-ratio=2/1,content-light-level=(string)600:200")}));
    CHECK_EQ(frames.size(), 24);
    for (size_t i = 0; i < frames.size(); i++) {
        CHECK_EQ(frames[i].field("pixel-aspect-ratio"), i < 12 ? "1/1" : "2/1");
        CHECK_EQ(frames[i].field("content-light-level"), i < 12 ? "" : "600:200");
    }
}

std::string caption_at(GstClockTime pts)
{
    return {'\xfc', char('A' + pts / period), 'z'};
}

// ATSC A/53, ahead of the frame's first slice.
Frame with_caption(Frame packet, const std::string &codec)
{
    const std::string payload = "GA94\x03\x41\xff" + caption_at(packet.pts()) + "\xff";
    const std::string sei = "\x04\x0e\xb5\0\x31"s + payload + "\x80";
    const std::string unit =
        codec == "mpeg2" ? "\xb2" + payload : (codec == "h264" ? "\x06" : "\x4e\x01") + sei;
    const auto is_slice = [&](uint8_t header) {
        return codec == "mpeg2" ? header == 1 : codec == "h264" ? (header & 31) <= 5 : header >> 1 < 32;
    };
    const std::string start_code = "\0\0\1"s;
    std::string bytes = packet.bytes();
    size_t at = bytes.find(start_code);
    while (!is_slice(bytes.at(at + 3)))
        at = bytes.find(start_code, at + 3);
    packet.buffer = buffer_with(bytes.insert(at, start_code + unit), packet.pts());
    return packet;
}

TEST_EACH(captions_stay_on_their_frame_and_come_once, 6)
{
    const std::string codec = std::array{"h264", "h265", "mpeg2"}[round / 2];
    const bool parser_adds_meta = round % 2;
    Frames packets = packets_through(clips::file_of({.codec = codec, .container = "ts"}), "tsdemux");
    const GstClockTime start = packets[0].pts();
    for (Frame &packet : packets) {
        packet.buffer = buffer_with(packet.bytes(), packet.pts() - start);
        packet = with_caption(packet, codec);
        if (const std::string caption = caption_at(packet.pts()); parser_adds_meta)
            gst_buffer_add_video_caption_meta(packet.buffer.get(), GST_VIDEO_CAPTION_TYPE_CEA708_RAW,
                                              reinterpret_cast<const guint8 *>(caption.data()),
                                              caption.size());
    }
    const Frames frames = Decoding(codec).decode(packets);
    CHECK_EQ(times_of(frames), times(0, 12));
    for (const Frame &frame : frames) {
        CHECK_EQ(gst_buffer_get_n_meta(frame.buffer.get(), GST_VIDEO_CAPTION_META_API_TYPE), 1);
        const GstVideoCaptionMeta *meta = gst_buffer_get_video_caption_meta(frame.buffer.get());
        CHECK_EQ(std::string(meta->data, meta->data + meta->size), caption_at(frame.pts()));
    }
}

} // namespace
