// Streams from cameras, phones and discs that bend their standards, and that other decoders play.
#include "elements/decoders/feeding.h"

#include <bitset>
#include <regex>

using namespace rig;
using namespace std::string_literals;

namespace {

size_t flagged(const Frames &frames, unsigned flag = GST_BUFFER_FLAG_CORRUPTED)
{
    return std::ranges::count_if(frames, [&](const Frame &frame) { return frame.has(flag); });
}

Frames timed(const std::vector<std::string> &packets, const std::string &caps)
{
    Frames frames;
    for (const std::string &bytes : packets)
        frames.push_back(with_caps({buffer_with(bytes, frames.size() * period)}, caps));
    return frames;
}

std::vector<std::string> packets_of(const clips::Clip &clip)
{
    return clips::packets_of(clips::file_of(clip));
}

// Sets bits in each SPS, at the field where FFmpeg's trace has it.
std::string with_sps_bits(const std::string &file, const std::string &field, const std::string &bits)
{
    const std::string trace = clips::output_of("ffmpeg -nostdin -i '" + file +
                                               "' -c copy -bsf:v trace_headers -frames:v 1 -f null - 2>&1");
    std::smatch match;
    CHECK(std::regex_search(trace, match, std::regex("\\] (\\d+) +" + field + " ")));
    std::string stream = clips::content_of(file);
    for (size_t sps = 0; (sps = stream.find("\0\0\1\x67"s, sps + 1)) != std::string::npos;) {
        size_t at = std::stoul(match[1]);
        for (size_t byte = 0; byte < at / 8; byte++)
            at += stream.compare(sps + 3 + byte, 3, "\0\0\3"s) == 0 ? 8 : 0;
        for (const char bit : bits) {
            char &byte = stream[sps + 3 + at / 8];
            const int mask = 0x80 >> at++ % 8;
            byte = char(bit == '1' ? byte | mask : byte & ~mask);
        }
    }
    return stream;
}

TEST_EACH(b_frames_come_in_order_though_the_sps_denies_them, 2)
{
    const clips::Clip clip{.codec = "h264", .frames = 30, .options = "-x264-params b-pyramid=normal:ref=1"};
    // No reordering, and in the bits that this frees a buffer of 7 frames for one of 4.
    const std::string stream = with_sps_bits(clips::file_of(clip), "max_num_reorder_frames", "10001000");
    const Frames frames = packets_through(clips::scratch_file("denied.h264", stream),
                                          described("h264dec") + (round ? " low-latency=true" : ""));
    CHECK_EQ(times_of(frames), times(0, 30));
    CHECK_EQ(flagged(frames), 0);
    CHECK_EQ(marks_of(frames), plain_marks("h264", bare(clip)));
}

// Gives frame_num four more bits, which stay 0. The stream is CAVLC, with one slice to a picture.
std::string with_wider_frame_num(const std::string &nal)
{
    std::string bits;
    for (const char byte : std::regex_replace(nal, std::regex("\\x00\\x00\\x03"), "\0\0"s))
        bits += std::bitset<8>(byte).to_string();
    bits.resize(bits.rfind('1') + 1);
    if (const int type = nal[0] & 31; type == 7)
        bits.replace(33, 1, "00101");
    else if (type == 1 || type == 5)
        bits.insert(9 + 2 * (bits.find('1', 9) - 9) + 2, "0000");
    bits.resize((bits.size() + 7) / 8 * 8, '0');
    std::string bytes = "\0\0\0\1"s;
    for (size_t at = 0; at < bits.size(); at += 8) {
        const int byte = std::stoi(bits.substr(at, 8), nullptr, 2);
        if (byte <= 3 && bytes.ends_with("\0\0"s))
            bytes += '\3';
        bytes += char(byte);
    }
    return bytes;
}

TEST(a_frame_num_that_wraps_early_is_no_loss)
{
    const std::string file =
        clips::file_of({.codec = "h264", .frames = 40, .options = "-profile:v baseline -refs 3 -g 99"});
    const std::string stream = clips::content_of(file);
    std::string widened;
    for (size_t at = stream.find("\0\0\1"s), next = 0; at != std::string::npos; at = next) {
        next = stream.find("\0\0\1"s, at + 3);
        widened += with_wider_frame_num(stream.substr(at + 3, next - at - 3));
    }
    const Frames frames = packets_through(clips::scratch_file("widened.h264", widened), described("h264dec"));
    CHECK_EQ(times_of(frames), times(0, 40));
    CHECK_EQ(flagged(frames), 0);
    // A stamp covers the slice headers.
    if (!stamped("h264dec"))
        CHECK_EQ(marks_of(frames), true_pixel_marks(file));
}

TEST(a_clock_rate_is_no_frame_rate)
{
    const Frames frames =
        Decoding("h264").decode(bare({.codec = "h264", .options = "-bsf:v h264_metadata=tick_rate=180000"}));
    CHECK_EQ(frames.at(0).field("framerate"), "0/1");
}

TEST(a_fast_tick_is_no_frame_rate_where_the_caps_say_that_it_varies)
{
    const auto rate_of = [](const std::string &ticks, const std::string &stated) {
        const auto packets =
            packets_of({.codec = "h264", .options = "-bsf:v h264_metadata=tick_rate=" + ticks});
        return Decoding("h264")
            .decode(timed(packets, "video/x-h264,alignment=au" + stated))
            .at(0)
            .field("framerate");
    };
    CHECK_EQ(rate_of("1200", ",framerate=0/1"), "0/1");
    CHECK_EQ(rate_of("1200", ""), "600/1");
    CHECK_EQ(rate_of("480", ",framerate=0/1"), "240/1");
}

// As a parser passes on a fragment of MP4 that begins within a GOP. JPEG, the last codec, has no GOP.
TEST_EACH(a_discontinuity_after_a_segment_that_only_ends_later_is_no_loss, decoded_codecs.size() - 1)
{
    const std::string &codec = decoded_codecs[round];
    const auto flagged_after = [&](GstClockTime start, GstClockTime stop, size_t discontinuity) {
        Frames packets = demuxed({codec});
        packets[discontinuity] = copy_of(packets[discontinuity]);
        GST_BUFFER_FLAG_SET(packets[discontinuity].buffer.get(), GST_BUFFER_FLAG_DISCONT);
        Decoding decoding(codec);
        GstSegment segment;
        gst_segment_init(&segment, GST_FORMAT_TIME);
        segment.stop = GST_SECOND;
        decoding.feed(part(packets, 0, 1));
        CHECK(decoding.send(gst_event_new_segment(&segment)));
        decoding.feed(part(packets, 1, 2));
        segment.start = start;
        segment.stop = stop;
        CHECK(decoding.send(gst_event_new_segment(&segment)));
        return flagged(decoding.decode(part(packets, 2)));
    };
    CHECK_EQ(flagged_after(0, 2 * GST_SECOND, 2), 0);
    CHECK(flagged_after(0, 2 * GST_SECOND, 3) > 0);
    CHECK(flagged_after(0, GST_SECOND, 2) > 0);
    CHECK(flagged_after(period, 2 * GST_SECOND, 2) > 0);
}

TEST(padding_that_only_the_container_crops_does_not_show)
{
    const Frames frames = Decoding("h264").decode(
        timed(packets_of({.codec = "h264"}), "video/x-h264,alignment=au,width=176,height=136"));
    CHECK_EQ(frames.size(), 12);
    CHECK_EQ(size_of(frames.back()), "176x136");
}

TEST(intra_refresh_without_recovery_points_is_joined_and_flagged)
{
    const clips::Clip clip{
        .codec = "h264",
        .frames = 48,
        .options = "-x264-params intra-refresh=1:bframes=0:ref=1 -bsf:v filter_units=remove_types=6"};
    const Frames packets = timed(packets_of(clip), "video/x-h264,alignment=au");
    const Frames frames = Decoding("h264").decode(part(packets, 3));
    CHECK_EQ(times_of(frames), times(36, 48));
    CHECK_EQ(flagged(frames), 12);
    // A stamp depends on the whole of each reference, and so never recovers.
    if (!stamped("h264dec"))
        CHECK_EQ(marks_of(frames), part(plain_marks("h264", packets), 36));
}

TEST(only_the_last_shown_frame_of_a_superframe_is_a_picture)
{
    const std::vector<std::string> frames = packets_of({.codec = "vp9", .options = "-lag-in-frames 0"});
    const Marks all = plain_marks("vp9", timed(frames, "video/x-vp9"));
    std::vector<std::string> superframes;
    Marks expected;
    for (size_t i = 0; i < frames.size(); i += 2) {
        std::string index = "\xc9";
        for (const size_t size : {frames[i].size(), frames[i + 1].size()})
            index += {char(size), char(size >> 8)};
        superframes.push_back(frames[i] + frames[i + 1] + index + "\xc9");
        expected.push_back(all.at(i + 1));
    }
    const Frames pictures = Decoding("vp9").decode(timed(superframes, "video/x-vp9"));
    CHECK_EQ(times_of(pictures), times(0, 6));
    CHECK_EQ(marks_of(pictures), expected);
}

std::string luma_rows(const Frame &frame, size_t first, size_t step)
{
    const size_t width = std::stoul(frame.field("width")), height = std::stoul(frame.field("height"));
    const std::string samples = samples_of(frame);
    std::string rows;
    for (size_t y = first; y < height; y += step)
        rows += samples.substr(y * width, width);
    return rows;
}

void check_woven(const Frames &frames, const Frames &fields, bool top_first)
{
    CHECK_EQ(frames.size(), fields.size() / 2);
    CHECK_EQ(flagged(frames), 0);
    CHECK_EQ(flagged(frames, GST_VIDEO_BUFFER_FLAG_INTERLACED), frames.size());
    CHECK_EQ(flagged(frames, GST_VIDEO_BUFFER_FLAG_TFF), top_first ? frames.size() : 0);
    for (size_t i = 0; i < frames.size(); i++) {
        CHECK_EQ(size_of(frames[i]), "176x144");
        CHECK(luma_rows(frames[i], !top_first, 2) == luma_rows(fields[2 * i], 0, 1));
        CHECK(luma_rows(frames[i], top_first, 2) == luma_rows(fields[2 * i + 1], 0, 1));
    }
}

TEST_EACH(h265_fields_are_woven_into_frames, 2)
{
    const std::string options =
        "-x265-params log-level=none:open-gop=0:interlace="s + (round ? "bff" : "tff");
    const clips::Clip clip{.codec = "h265", .frames = 24, .size = "176x72", .options = options};
    const Frames frames = Decoding("h265").decode(demuxed(clip));
    CHECK_EQ(frames.size(), 12);
    CHECK_EQ(frames[0].field("framerate"), "25/2");
    for (size_t i = 0; i < frames.size(); i++) {
        CHECK_EQ(size_of(frames[i]), "176x144");
        CHECK_EQ(frames[i].pts(), 2 * i * period);
        CHECK_EQ(GST_BUFFER_DURATION(frames[i].buffer.get()), 2 * period);
        CHECK_EQ(frames[i].has(GST_VIDEO_BUFFER_FLAG_TFF), round == 0);
    }
    CHECK_EQ(flagged(frames), 0);
    if (stamped("h265dec"))
        return;
    const std::string woven =
        clips::ffmpeg("-i '" + clips::file_of(clip) + "' -vf weave=" + (round ? "bottom" : "top") +
                      " -fps_mode passthrough -f rawvideo");
    std::string ours;
    for (const Frame &frame : frames)
        ours += samples_of(frame);
    CHECK(ours == woven);
}

TEST_EACH(jpeg_fields_are_woven_into_the_containers_frame, 2)
{
    const std::vector<std::string> fields = packets_of({.codec = "jpeg", .size = "176x72"});
    std::vector<std::string> pairs;
    for (size_t i = 0; i < fields.size(); i += 2)
        pairs.push_back(fields[i] + fields[i + 1]);
    const std::string caps =
        "image/jpeg,width=176,height=144,framerate=25/1"s + (round ? ",parsed=true" : "");
    const Frames frames = Decoding("jpeg").decode(timed(pairs, caps));
    check_woven(frames, Decoding("jpeg").decode(timed(fields, "image/jpeg")), true);
    CHECK_EQ(times_of(frames), times(0, 6));

    pairs[2] = fields[4];
    pairs[5] = fields[10];
    const Frames lacking = Decoding("jpeg").decode(timed(pairs, caps));
    CHECK_EQ(times_of(lacking), times(0, 6));
    CHECK(flagged(lacking) == 2 && lacking[2].has(GST_BUFFER_FLAG_CORRUPTED));
    CHECK_EQ(mark_of(lacking[3]), mark_of(frames[3]));
}

TEST(a_jpeg_without_its_end_marker_comes_out_whole_and_at_once)
{
    const std::vector<std::string> whole = packets_of({.codec = "jpeg"});
    Decoding decoder("jpeg", "low-latency=true");
    for (size_t i = 0; i < whole.size(); i++) {
        decoder.feed({with_caps({buffer_with(whole[i].substr(0, whole[i].size() - 2))}, "image/jpeg")});
        decoder.await_frames(i + 1);
    }
    CHECK_EQ(flagged(decoder.frames()), 0);
    CHECK_EQ(marks_of(decoder.frames()), plain_marks("jpeg", timed(whole, "image/jpeg")));
}

TEST(film_with_repeated_fields_is_not_flagged_interlaced)
{
    const clips::Clip clip{.codec = "mpeg2", .frames = 8, .options = "-flags +ildct -bf 0"};
    std::string stream = clips::content_of(clips::file_of(clip));
    // top_field_first and repeat_first_field of 3:2 pulldown, and progressive_frame.
    constexpr int cadence[] = {0x82, 0x00, 0x02, 0x80};
    for (size_t at = 0, count = 0; (at = stream.find("\0\0\1\xb5"s, at + 1)) != std::string::npos;)
        if ((stream[at + 4] & 0xf0) == 0x80) {
            stream[at + 7] = char((stream[at + 7] & ~0x82) | cadence[count++ % 4]);
            stream[at + 8] |= '\x80';
        }
    const std::string file = clips::scratch_file("film.m2v", stream);
    for (const std::string parser : {"", "mpegvideoparse ! "}) {
        const Frames frames = packets_through(file, parser + described("mpeg2dec"));
        CHECK_EQ(flagged(frames, GST_VIDEO_BUFFER_FLAG_INTERLACED), 0);
        CHECK_EQ(flagged(frames, GST_VIDEO_BUFFER_FLAG_RFF), 4);
        CHECK_EQ(flagged(frames, GST_VIDEO_BUFFER_FLAG_TFF), 4);
        CHECK_EQ(frames.at(4).pts(), 5 * period);
    }
}

struct Label {
    const char *codec, *options, *field, *value;
};

constexpr Label labels[] = {
    {"h265",
     "-x265-params log-level=none:colorprim=bt2020:transfer=bt2020-10:colormatrix=bt2020nc:atc-sei=18",
     "colorimetry", "bt2100-hlg"},
    {"h264", "-x264-params chromaloc=1", "chroma-site", "jpeg"},
    {"h265", "-x265-params log-level=none:chromaloc=2", "chroma-site", "cosited"},
    {"av1", "-bsf:v av1_metadata=chroma_sample_position=colocated", "chroma-site", "cosited"},
    {"h264", "-x264-params frame-packing=3", "multiview-mode", "side-by-side"},
    {"h264", "-x264-params frame-packing=4", "multiview-mode", "top-bottom"},
};

TEST_EACH(what_the_stream_says_of_its_pictures_reaches_the_caps_of_every_frame, std::size(labels))
{
    const auto [codec, options, field, value] = labels[round];
    const Frames frames = Decoding(codec).decode(bare({.codec = codec, .frames = 14, .options = options}));
    CHECK_EQ(frames.size(), 14);
    for (const Frame &frame : frames)
        CHECK_EQ(frame.field(field), value);
}

TEST(a_demuxers_default_of_square_pixels_yields_to_the_stream)
{
    const Frames packets = timed(packets_of({.codec = "h264", .options = "-aspect 16:9"}),
                                 "video/x-h264,alignment=au,pixel-aspect-ratio=1/1");
    CHECK_EQ(Decoding("h264").decode(packets).at(0).field("pixel-aspect-ratio"), "16/11");
}

TEST_EACH(a_picture_that_is_cut_before_its_first_macroblock_gives_no_frame, 3)
{
    const std::string stream = clips::content_of(clips::file_of({.codec = "mpeg2"}));
    const std::string cut = stream.substr(0, stream.rfind("\0\0\1\1"s) - 9 + 7 * round);
    const Frames frames = packets_through(clips::scratch_file("cut.m2v", cut), described("mpeg2dec"));
    CHECK_EQ(frames.size(), 11);
    CHECK_EQ(flagged(frames), 0);
}

TEST(slices_whose_picture_header_is_lost_give_no_frame)
{
    std::string stream = clips::content_of(clips::file_of({.codec = "mpeg2", .options = "-bf 0"}));
    const size_t header = stream.rfind("\0\0\1\0"s);
    stream.erase(header, stream.find("\0\0\1\1"s, header) - header);
    const Frames frames = packets_through(clips::scratch_file("lost.m2v", stream), described("mpeg2dec"));
    CHECK_EQ(frames.size(), 11);
    CHECK_EQ(flagged(frames), 0);
}

TEST(the_frame_rate_of_h265_may_stand_in_the_vps_alone)
{
    std::string stream = clips::content_of(
        clips::file_of({.codec = "h265", .options = "-x265-params log-level=none:vui-timing-info=0"}));
    // FFmpeg's filter writes the rate into both parameter sets, so only its VPS is taken.
    const std::string with_rate =
        clips::ffmpeg("-i '" + clips::file_of({.codec = "h265", .options = "-x265-params log-level=none"}) +
                      "' -c copy -bsf:v hevc_metadata=tick_rate=50 -f hevc");
    const std::string sps = "\0\0\1\x42"s;
    stream.replace(0, stream.find(sps), with_rate, 0, with_rate.find(sps));
    const Frames frames = packets_through(clips::scratch_file("vps.h265", stream), described("h265dec"));
    CHECK_EQ(frames.at(2).field("framerate"), "50/1");
    CHECK_EQ(frames.at(2).pts(), period);
}

// Every second frame of a plain clip is declared an upper layer.
TEST(the_highest_spatial_layer_of_av1_is_the_picture)
{
    constexpr int sequence_header = 1, frame = 6, has_extension = 4;
    const std::string caps = "video/x-av1,alignment=tu";
    const auto plain = packets_of({.codec = "av1", .options = "-lag-in-frames 0"});
    std::vector<std::string> layered(plain.size() / 2);
    for (size_t i = 0; i < plain.size(); i++) {
        const bool is_upper = i % 2 == 1;
        std::string packet = plain[i].substr(is_upper ? 2 : 0); // The temporal delimiter.
        size_t at = is_upper ? 0 : 2;
        if (packet[at] >> 3 == sequence_header) {
            packet.replace(at + 3, 2, "\3\1"); // operating_point_idc
            at += 2 + packet[at + 1];
        }
        CHECK_EQ(packet[at] >> 3, frame);
        packet[at] |= has_extension;
        layered[i / 2] += packet.insert(at + 1, 1, char(is_upper << 3));
    }
    const Marks all = plain_marks("av1", timed(plain, caps));
    const Frames frames = Decoding("av1").decode(timed(layered, caps));
    CHECK_EQ(times_of(frames), times(0, layered.size()));
    CHECK_EQ(flagged(frames), 0);
    for (size_t i = 0; i < frames.size(); i++)
        CHECK_EQ(mark_of(frames[i]), all.at(2 * i + 1));
}

} // namespace
