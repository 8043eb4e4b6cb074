// Drains, and streams that change as they go.
#include "elements/decoders/feeding.h"

#include <bitset>

using namespace rig;

namespace {

TEST_EACH(sections_of_different_sizes_lose_no_frame_at_any_depth, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    const std::vector<Frames> sections = {
        bare({.codec = codec}),
        bare({.codec = codec, .frames = 1, .size = "320x240"}),
        bare({.codec = codec, .frames = 1}),
        bare({.codec = codec, .frames = 14, .size = "64x64"}),
    };
    Marks marks;
    std::vector<std::string> sizes;
    for (const Frames &section : sections)
        for (const Frame &frame : Decoding(codec).decode(section)) {
            marks.push_back(mark_of(frame));
            sizes.push_back(size_of(frame));
        }
    CHECK_EQ(marks.size(), 28);
    for (const int depth : {0, 1, 2, 8}) {
        const Frames frames =
            Decoding(codec, "async-depth=" + std::to_string(depth)).decode(joined(sections));
        CHECK_EQ(marks_of(frames), marks);
        CHECK_EQ(each(frames, size_of), sizes);
    }
}

TEST(sequences_with_ids_of_their_own_take_turns)
{
    const Frames first = bare({.codec = "h264"}),
                 second = bare({.codec = "h264", .size = "320x240", .options = "-x264-params sps-id=1"});
    const Frames frames = Decoding("h264").decode(joined({first, second, first}));
    CHECK_EQ(frames.size(), 36);
    CHECK_EQ(marks_of(part(frames, 0, 12)), plain_marks("h264", first));
    CHECK_EQ(marks_of(part(frames, 12, 24)), plain_marks("h264", second));
    CHECK_EQ(marks_of(part(frames, 24)), plain_marks("h264", first));
}

TEST_EACH(each_drain_gives_all_that_was_queued_and_the_stream_goes_on, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    const Frames packets = demuxed({.codec = codec, .frames = 100, .size = "64x64"});
    Decoding decoder(codec);
    size_t queued = 0;
    for (int drain = 0; drain < 20; drain++) {
        const size_t count = std::array{1, 0, 2, 17}[drain % 4];
        decoder.feed(part(packets, queued, queued + count));
        queued += count;
        decoder.drain();
        CHECK_EQ(decoder.frames().size(), queued);
    }
    // A drain between a picture and its B-frames gives that picture early.
    Marks marks = marks_of(decoder.finish()), expected = plain_marks(codec, packets);
    std::ranges::sort(marks);
    std::ranges::sort(expected);
    CHECK_EQ(marks, expected);
    CHECK_EQ(stat(decoder.element(), "frames-corrupted"), 0);
}

TEST_EACH(a_new_stream_follows_the_whole_of_the_old_one, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    const Frames packets = demuxed({.codec = codec});
    Decoding decoder(codec);
    decoder.feed(packets);
    CHECK(decoder.send(gst_event_new_stream_start("second")));
    CHECK_EQ(times_of(decoder.take_frames()), times(0, 12));
    CHECK(decoder.send(gst_event_new_segment(&packets[0].segment)));
    const Frames frames = decoder.decode(packets);
    CHECK_EQ(times_of(frames), times(0, 12));
    CHECK_EQ(marks_of(frames), plain_marks(codec, packets));
}

TEST_EACH(an_end_of_stream_mark_gives_the_held_frames_and_more_may_follow, 3)
{
    using namespace std::string_literals;
    const std::string codec = std::array{"h264", "h265", "mpeg2"}[round];
    const std::string mark = std::array{"\0\0\1\x0b"s, "\0\0\1\x4a\x01"s, "\0\0\1\xb7"s}[round];
    const Frames packets = bare({.codec = codec});
    Decoding decoder(codec);
    decoder.feed(packets);
    decoder.push(buffer_with(mark));
    const Marks marks = marks_of(decoder.await_frames(12));
    CHECK_EQ(marks_of(part(decoder.decode(packets), 12)), marks);
}

struct Change {
    const char *codec, *options, *field;
};

constexpr Change header_changes[] = {
    {"h264", "-aspect 16:9", "pixel-aspect-ratio"},
    {"h264", "-colorspace bt709 -color_primaries bt709 -color_trc bt709", "colorimetry"},
    {"h264", "-flags +ilme+ildct", "interlace-mode"},
    {"h264", "-r 50", "framerate"},
    {"h265", "-pix_fmt yuv420p10le", "format"},
    {"h265", "-color_range pc", "colorimetry"},
    {"vp9", "-pix_fmt yuv420p10le", "format"},
    {"vp9", "-colorspace bt709", "colorimetry"},
    {"av1", "-pix_fmt yuv420p10le", "format"},
    {"av1", "-colorspace bt709", "colorimetry"},
    {"mpeg2", "-aspect 16:9", "pixel-aspect-ratio"},
};

TEST_EACH(caps_change_on_the_frame_whose_headers_do, std::size(header_changes))
{
    const auto [codec, options, field] = header_changes[round];
    const Frames usual = bare({.codec = codec}), other = bare({.codec = codec, .options = options});
    const Frames frames = Decoding(codec).decode(joined({usual, other, usual}));
    CHECK_EQ(frames.size(), 36);
    for (size_t i = 0; i < frames.size(); i++)
        CHECK_EQ(frames[i].field(field) != frames[0].field(field), i / 12 == 1);
    CHECK_EQ(marks_of(part(frames, 12, 24)), plain_marks(codec, other));
}

// An error-resilient inter frame of libvpx, with its size spelled out and not taken from a reference.
std::string with_explicit_size(const std::string &frame, int width, int height)
{
    std::string bits;
    for (const char byte : frame)
        bits += std::bitset<8>(byte).to_string();
    constexpr size_t found_ref = 28;
    CHECK_EQ(bits.substr(4, 4) + bits[found_ref], "01111");

    size_t end = found_ref + 3;
    const auto flag = [&] { return bits[end++] == '1'; };
    const size_t filter = flag() ? 0 : 2;
    end += filter + 11;
    if (const bool has_filter_deltas = flag(); has_filter_deltas && flag())
        for (int i = 0; i < 6; i++)
            if (flag())
                end += 7;
    end += 8 + 3 + 1 + 1 + 16; // Quantiser, no deltas, no segments, one tile, size of the next header.

    std::string header = bits.substr(0, found_ref) + "000" + std::bitset<16>(width - 1).to_string() +
                         std::bitset<16>(height - 1).to_string() +
                         bits.substr(found_ref + 1, end - found_ref - 1);
    header.append(-header.size() % 8, '0');
    std::string bytes;
    for (size_t at = 0; at < header.size(); at += 8)
        bytes += char(std::bitset<8>(header, at, 8).to_ulong());
    return bytes + frame.substr((end + 7) / 8);
}

TEST(vp9_may_change_size_on_any_frame_down_and_past_its_first)
{
    Frames packets;
    std::vector<std::string> sizes;
    std::string ivf;
    for (const auto &[width, height] : {std::pair{176, 144}, {128, 96}, {240, 180}}) {
        const std::string size = std::to_string(width) + "x" + std::to_string(height);
        const std::string file = clips::file_of({"vp9", 4, size, "-error-resilient 1 -lag-in-frames 0"});
        auto frames = clips::packets_of(file);
        if (ivf.empty()) {
            ivf = clips::content_of(file).substr(0, 32);
        } else {
            frames.erase(frames.begin());
            frames[0] = with_explicit_size(frames[0], width, height);
        }
        for (const std::string &frame : frames) {
            std::string header(12, 0);
            GST_WRITE_UINT32_LE(header.data(), frame.size());
            header[4] = char(packets.size());
            ivf += header + frame;
            packets.push_back(with_caps({buffer_with(frame, packets.size() * period)}, "video/x-vp9"));
            sizes.push_back(size);
        }
    }
    Decoding decoder("vp9");
    const Frames frames = decoder.decode(packets);
    CHECK_EQ(each(frames, size_of), sizes);
    CHECK_EQ(times_of(frames), times(0, 10));
    CHECK_EQ(stat(decoder.element(), "frames-corrupted"), 0);
    // libavcodec scales references in its own way, and so is no judge of a GPU.
    if (!on_gpu("vp9dec"))
        CHECK_EQ(marks_of(frames), true_pixel_marks(clips::scratch_file("sizes.ivf", ivf)));
}

} // namespace
