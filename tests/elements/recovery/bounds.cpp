// Past each limit comes a clear refusal, and below them memory does not grow with the length of the stream.
#include "core/stream_limits.h"
#include "elements/recovery/streams.h"
#include "elements/recovery/usage.h"
#include "support/driver.h"

#include <gst/video/video.h>

using namespace rig;
using namespace std::string_literals;

namespace {

constexpr size_t mebibyte = 1 << 20;
const std::vector<std::string> unparsed_codecs = {"h264", "h265", "mpeg2", "jpeg"};

std::string unparsed_caps_of(const std::string &codec)
{
    return codec == "jpeg"    ? "image/jpeg"
           : codec == "mpeg2" ? "video/mpeg,mpegversion=2,systemstream=false"
                              : "video/x-" + codec + ",stream-format=byte-stream";
}

// Two good frames, `start`, and then `filling` until it is refused. Gives the one error.
std::string refusal_of(const std::string &codec, const std::string &caps, const std::string &start,
                       const std::string &filling, size_t limit)
{
    const Packets good = packets_of({.codec = codec, .frames = 2});
    const BufferPtr more = buffer_with(filling);
    const Budget budget(768, 20);
    Harness decoder(codec + "dec");
    decoder.set_input_caps(caps);
    push(decoder, good);
    drain(decoder);
    decoder.push(buffer_with(start));
    for (size_t bytes = 0; bytes <= limit + mebibyte; bytes += filling.size())
        decoder.push(BufferPtr(gst_buffer_ref(more.get())));
    std::string error = decoder.await_end();
    CHECK_EQ(decoder.errors().size(), 1);
    CHECK(decoder.frames().size() >= 2);
    return error;
}

size_t pending_frames(const Harness &decoder)
{
    GList *frames = gst_video_decoder_get_frames(GST_VIDEO_DECODER(decoder.element()));
    const size_t count = g_list_length(frames);
    g_list_free_full(frames, reinterpret_cast<GDestroyNotify>(gst_video_codec_frame_unref));
    return count;
}

// `feed` gives a piece of the stream, and waits for its frames. The first tenth warms the pools up.
void check_flat(Harness &harness, const std::function<void()> &feed, int pieces = 20)
{
    harness.on_frame = [](const Frame &) { return false; };
    const Budget budget(512, 30);
    std::vector<long> heap;
    for (int piece = 0; piece < pieces; piece++) {
        feed();
        heap.push_back(heap_bytes());
    }
    // The pools grow by a picture now and then, as the threads happen to meet.
    constexpr long slack = 192 << 10;
    CHECK_IN(check::shown(heap), heap.back() <= heap[pieces / 10] + slack, true);
    CHECK_EQ(harness.errors().size(), 0);
}

} // namespace

// The other encoders at hand do not write such a size: their parsers' tests make the headers themselves.
TEST_EACH(a_picture_past_the_limit_is_refused, 4)
{
    const std::string codec = round < 2 ? "jpeg" : "av1";
    const bool follows_good_frames = round % 2;
    const Packets good = packets_of({.codec = codec, .frames = 2});
    const Packets large = packets_of({.codec = codec, .frames = 2, .size = "16400x16", .options = "-g 1"}, 2);
    const Budget budget(256, 10);
    Harness decoder(codec + "dec");
    decoder.set_input_caps(caps_of(codec));
    if (follows_good_frames)
        push(decoder, good);
    push(decoder, large);
    CHECK_SAYS(decoder.await_end(), "16400x16 are larger than the limit of 16384x16384");
    CHECK_EQ(decoder.errors().size(), 1);
    CHECK_EQ(decoder.frames().size(), follows_good_frames ? 2 : 0);
}

TEST(a_refusal_that_no_later_keyframe_has_disproved_is_told_at_the_end)
{
    Harness decoder("jpegdec");
    decoder.set_input_caps(caps_of("jpeg"));
    push(decoder, packets_of({.codec = "jpeg", .frames = 2}));
    push(decoder, packets_of({.codec = "jpeg", .frames = 1, .size = "16400x16"}, 2));
    decoder.send(gst_event_new_eos());
    CHECK_SAYS(decoder.await_end(), "16400x16 are larger than the limit");
    CHECK_EQ(decoder.frames().size(), 2);
}

TEST_EACH(an_encoder_refuses_a_picture_past_the_limit, encoded_codecs.size())
{
    Harness encoder(encoded_codecs[round] + "enc");
    const Budget budget(256, 10);
    encoder.set_input_caps("video/x-raw,format=NV12,width=20000,height=20000,framerate=25/1");
    CHECK_SAYS(encoder.await_end(), "20000x20000");
}

TEST_EACH(a_unit_past_the_limit_is_refused, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    const std::string noise(mebibyte, 'U');
    const std::string jpeg = packets_of({.codec = "jpeg", .frames = 2})[0].bytes;
    const auto endless = [&](const std::string &start, const std::string &filling) {
        return refusal_of(codec, unparsed_caps_of(codec), start, filling, limits::unit_bytes);
    };
    const std::string error =
        codec == "h264"   ? endless("", "\0\0\1\x06"s + noise)
        : codec == "h265" ? endless("", "\0\0\1\x4e\1"s + noise)
        : codec == "mpeg2"
            ? endless(packets_of({.codec = codec, .frames = 2})[0].bytes, "\0\0\1\x09"s + noise)
        : codec == "jpeg" ? endless(jpeg.substr(0, jpeg.size() - 2), noise)
                          // In AV1 this is a frame that takes up the rest of its buffer.
                          : refusal_of(codec, caps_of(codec), "",
                                       std::string(129 * mebibyte, codec == "av1" ? '\x30' : '\x86'), 0);
    CHECK_SAYS(error, "larger than the limit of 128 MiB");
}

TEST_EACH(the_search_for_a_start_code_is_given_up, unparsed_codecs.size())
{
    const std::string &codec = unparsed_codecs[round];
    CHECK_SAYS(refusal_of(codec, unparsed_caps_of(codec), "", std::string(mebibyte, 'U'),
                          limits::bytes_without_start_code),
               "No start code was found within the limit of 32 MiB");
}

// Whether they are no pictures at all, or pictures of which nothing can be made.
TEST_EACH(inputs_that_give_no_frame_do_not_pile_up, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    const Packets packets = packets_of({.codec = codec});
    const Marks clean = marks_of(decode(codec, packets));
    const Budget budget(512, 20);
    Harness decoder(codec + "dec");
    decoder.set_input_caps(caps_of(codec));
    push(decoder, std::span(packets).first(2));
    decoder.on_frame = [](const Frame &frame) { return frame.pts() >= 1000 * GST_SECOND; };
    for (const std::string &bytes : {"UUUU"s, packets[2].bytes.substr(0, 12)})
        for (int i = 0; i < 500; i++) {
            CHECK_EQ(decoder.push(buffer_with(bytes)), GST_FLOW_OK);
            CHECK(pending_frames(decoder) <= limits::reorder_window + 64);
        }
    push(decoder, packets_of({.codec = codec}, 25'000));
    const Marks marks = marks_of(decoder.finish());
    CHECK(marks.size() >= clean.size());
    CHECK_EQ(Marks(marks.end() - clean.size(), marks.end()), clean);
    CHECK_EQ(pending_frames(decoder), 0);
}

TEST_EACH(a_decoder_needs_no_more_memory_at_ten_times_the_length, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    const Packets packets = packets_of({.codec = codec, .frames = 96, .size = "64x64"});
    Harness decoder(codec + "dec");
    decoder.set_input_caps(caps_of(codec));
    check_flat(decoder, [&] {
        push(decoder, packets);
        drain(decoder);
    });
    CHECK_EQ(stat(decoder.element(), "frames-out"), 20 * packets.size());
}

TEST(what_is_kept_for_replay_stays_within_its_bound)
{
    const Packets packets =
        packets_of({.codec = "h264", .frames = 1000, .size = "64x64", .options = "-g 1000 -bf 0 -qp 10"});
    Harness decoder("h264dec", "max-replay-size=20000 low-latency=true");
    decoder.set_input_caps(caps_of("h264"));
    size_t done = 0;
    check_flat(decoder, [&] { push(decoder, std::span(packets).subspan(50 * done++, 50)); });
    decoder.finish();
    CHECK_EQ(stat(decoder.element(), "frames-out"), packets.size());
}

TEST_ON_SIMULATOR(input_in_single_bytes_gives_the_same_frames_in_flat_memory, unparsed_codecs.size(),
                  "The real driver is still filling its rings of buffers after so few pictures.")
{
    const std::string &codec = unparsed_codecs[round];
    const clips::Clip clip{.codec = codec, .frames = 3, .size = "64x64"};
    std::string stream;
    for (const std::string &packet : clips::packets_of(clips::file_of(clip)))
        stream += packet;
    Harness decoder(codec + "dec");
    decoder.set_input_caps(unparsed_caps_of(codec));
    const auto feed = [&] {
        for (const char byte : stream)
            decoder.push(buffer_with({byte}));
        drain(decoder);
    };
    feed();
    CHECK_EQ(marks_of(decoder.take_frames()), marks_of(decode(codec, packets_of(clip))));
    check_flat(decoder, feed, 10);
    CHECK_EQ(stat(decoder.element(), "frames-out"), 33);
}
