// The CPU's decoders, judged by the ffmpeg command.
#include "backends/libav/core_share.h"
#include "backends/libav/frame_thread_errors.h"
#include "rig.h"
#include "support/clips.h"

#include <algorithm>

using namespace rig;

namespace {

struct Kind {
    Codec codec;
    const char *encoder;
    PixelFormat pixels = PixelFormat::i420;
};

std::vector<Bytes> ivf_frames(const Data &file)
{
    std::vector<Bytes> frames;
    for (const std::string &frame : clips::ivf_frames(std::string(file.begin(), file.end())))
        frames.push_back(Bytes::padded({frame.begin(), frame.end()}));
    return frames;
}

struct Clip {
    explicit Clip(Kind kind, int frames = 24, const char *size = "100x76")
    {
        constexpr const char *formats[] = {"h264", "hevc", "ivf", "ivf", "ivf", "mpeg2video", "mjpeg"};
        format = formats[size_t(kind.codec)];
        file = ffmpeg(text("-f lavfi -i testsrc2=s=", size, " -frames ", frames, " -c:v ", kind.encoder,
                           " -f ", format));
        units = parse(kind.codec, format == "ivf" ? ivf_frames(file) : std::vector{Bytes::padded(file)});
    }

    Data reference(const char *options = "") const
    {
        return ffmpeg(text("-flags unaligned -f ", format == "mpeg2video" ? "mpegvideo" : format,
                           " -i - -vsync passthrough ", options, " -f rawvideo"),
                      file);
    }

    // As if the headers said no more of the reordering than the level does.
    void forget_reordering(const char *profile)
    {
        auto stream = std::make_shared<StreamInfo>(*units[0]->stream);
        stream->coded.profile = profile;
        stream->coded.reordering_is_bound = true;
        stream->coded.reordered_pictures = 16;
        change(0, [&](AccessUnit &unit) { unit.stream = stream; });
    }

    template <class Edit> void change(size_t index, Edit edit)
    {
        AccessUnit unit = *units[index];
        edit(unit);
        units[index] = std::make_shared<const AccessUnit>(std::move(unit));
    }

    std::string format;
    Data file;
    std::vector<AccessUnitPtr> units;
};

#define X265 "libx265 -threads 1 -x265-params log-level=none"
#define AOM "libaom-av1 -cpu-used 8"

constexpr Kind kinds[] = {
    {Codec::h264, "libx264 -bf 3 -b_strategy 0"},
    {Codec::h265, X265},
    {Codec::vp8, "libvpx"},
    {Codec::vp9, "libvpx-vp9 -cpu-used 5"},
    {Codec::av1, AOM " -enable-cdef 0 -enable-restoration 0 -crf 55"},
    {Codec::mpeg2, "mpeg2video -bf 2"},
    {Codec::jpeg, "mjpeg"},
    {Codec::h264, "libx264 -x264-params crop-rect=6,2,4,10"},
    {Codec::h264, "libx264 -flags +ildct"},
    {Codec::h264, "libx264 -pix_fmt gray"},
    {Codec::h264, "libx264 -pix_fmt yuv422p10le", PixelFormat::i422_10},
    {Codec::h265, X265 " -pix_fmt yuv444p12le", PixelFormat::y444_12},
    {Codec::h265, X265 " -pix_fmt gray", PixelFormat::gray8},
    {Codec::vp9, "libvpx-vp9 -cpu-used 5 -pix_fmt gbrp", PixelFormat::gbr},
};

constexpr Kind in_order[] = {
    {Codec::h264, "libx264 -bf 0"},
    {Codec::h265, X265 ":bframes=0"},
    {Codec::vp8, "libvpx"},
    {Codec::vp9, "libvpx-vp9 -cpu-used 5"},
    {Codec::av1, AOM " -usage realtime -lag-in-frames 0"},
    {Codec::mpeg2, "mpeg2video -flags +low_delay"},
    {Codec::jpeg, "mjpeg"},
};

constexpr DecoderOptions low_latency{.low_latency = true};

} // namespace

TEST_EACH(pictures_are_exact_uncopied_and_outlive_the_engine, std::size(kinds))
{
    const Clip clip(kinds[round]);
    const Data reference = clip.reference();
    for (const DecoderOptions options : {DecoderOptions{}, low_latency}) {
        Decoding run(clip.units, options);
        const RawFormat expected = run.engine->format();
        run.engine.reset();
        CHECK_EQ(run.out.size(), 24);
        CHECK(run.all_samples() == reference);
        CHECK_EQ(run.counters.copies.load(), 0);
        CHECK_EQ(expected.pixels, kinds[round].pixels);
        CHECK(run.out[0].picture.format == expected);
        CHECK(std::ranges::none_of(run.out, &Decoded::damaged));
    }
}

TEST(serials_follow_their_pictures_through_reordering)
{
    const Decoding run(Clip(kinds[0], 5).units);
    std::vector<uint64_t> serials;
    for (const Decoded &decoded : run.out)
        serials.push_back(decoded.serial);
    CHECK_EQ(serials, std::vector<uint64_t>{1, 4, 3, 5, 2});
}

TEST_EACH(no_picture_waits_longer_than_the_delay, std::size(in_order))
{
    const Clip clip(in_order[round]);
    for (const DecoderOptions options : {DecoderOptions{}, DecoderOptions{.async_depth = 3}, low_latency}) {
        const Decoding run(clip.units, options);
        CHECK_EQ(run.out.size(), 24);
        for (size_t i = 0; i < run.out.size(); i++)
            CHECK(run.inputs_before[i] <= run.out[i].serial + run.engine->delay());
        if (options.low_latency) {
            CHECK_EQ(run.engine->delay(), 0);
            CHECK(run.engine->kept_references());
        }
    }
}

TEST(decoders_at_work_share_the_cores_by_the_size_of_their_pictures)
{
    using namespace std::chrono_literals;
    const auto now = libav::CoreShare::Clock::now() + 1h;
    libav::CoreShare small({1280, 720}), large({3840, 720});
    small.note_work(now);
    CHECK_EQ(small.of(8, now), 8);
    large.note_work(now);
    CHECK_EQ(small.of(8, now), 2);
    CHECK_EQ(large.of(8, now), 6);
    CHECK_EQ(small.of(2, now), 1);
    CHECK_EQ(small.of(8, now + 2s), 8);
}

TEST(a_decoder_beside_a_far_larger_one_starts_no_frame_threads)
{
    const Clip clip(in_order[0]);
    libav::CoreShare large({16384, 16384});
    large.note_work(libav::CoreShare::Clock::time_point::max());
    const Decoding run(clip.units);
    CHECK_EQ(run.engine->delay(), 0);
    CHECK(run.all_samples() == clip.reference());
    CHECK_EQ(Decoding(clip.units, {.async_depth = 3}).engine->delay(), 2);
}

TEST(low_latency_waits_for_reordering_only_in_profiles_with_b_frames)
{
    Clip clip(in_order[0]);
    clip.forget_reordering("constrained-baseline");
    CHECK_EQ(Decoding(clip.units, low_latency).inputs_before[0], 1);
    clip.forget_reordering("main");
    CHECK_EQ(Decoding(clip.units, low_latency).inputs_before[0], 17);
}

TEST(reordering_that_the_headers_only_bound_loses_no_picture)
{
    Clip clip(kinds[0]);
    const Data reference = clip.reference();
    for (const char *profile : {"high", "baseline"}) {
        clip.forget_reordering(profile);
        CHECK(Decoding(clip.units).all_samples() == reference);
        CHECK(Decoding(clip.units, low_latency).all_samples() == reference);
    }
}

TEST_EACH(a_drain_or_a_flush_leaves_the_engine_ready_for_a_resume_point, 7)
{
    const Clip clip(kinds[round]);
    Decoding run(clip.units);
    const Data first = run.all_samples();
    for (size_t i = 0; i < 9; i++)
        run.submit(clip.units[i]);
    value_of(run.engine->flush());
    run.out.clear();
    for (const AccessUnitPtr &unit : clip.units)
        run.submit(unit);
    run.drain();
    CHECK(run.all_samples() == first);
}

TEST_EACH(an_open_gop_gives_exact_pictures_from_its_resume_point, 3)
{
    constexpr Kind open[] = {{Codec::h264, "libx264 -x264-params open-gop=1:keyint=10:scenecut=0:b-adapt=0"},
                             {Codec::h265, X265 ":keyint=10:min-keyint=10:b-adapt=0:bframes=3"},
                             {Codec::mpeg2, "mpeg2video -bf 2 -g 9"}};
    const Clip clip(open[round]);
    const auto is_open = [](const AccessUnitPtr &unit) { return unit->resume == Resume::open; };
    std::vector<AccessUnitPtr> units(std::find_if(clip.units.begin() + 1, clip.units.end(), is_open),
                                     clip.units.end());
    const auto next = std::find_if(units.begin() + 1, units.end(), is_open);
    units.erase(std::remove_if(units.begin(), next, [](const AccessUnitPtr &unit) { return unit->leading; }),
                next);

    const Decoding run(units);
    CHECK_EQ(run.out.size(), units.size());
    CHECK(std::ranges::none_of(run.out, &Decoded::damaged));
    const Data tail = run.all_samples(), whole = clip.reference();
    CHECK(std::equal(tail.rbegin(), tail.rend(), whole.rbegin()));
}

TEST(a_unit_with_no_data_is_not_the_end_of_input)
{
    Clip clip(kinds[0]);
    clip.units.insert(clip.units.begin() + 5, std::make_shared<const AccessUnit>(AccessUnit{.shown = false}));
    CHECK(Decoding(clip.units).all_samples() == clip.reference());
}

// Each unit in turn, as frame threads treat the first and the last apart.
TEST_EACH(a_truncated_picture_is_flagged_or_missing_and_is_no_error, 5)
{
    constexpr Kind sliced[] = {{Codec::h264, "libx264 -bf 2 -b_strategy 0 -slices 2"},
                               {Codec::h265, X265 ":slices=2 -preset ultrafast"},
                               {Codec::av1, AOM " -usage realtime -lag-in-frames 0"},
                               {Codec::mpeg2, "mpeg2video"},
                               {Codec::jpeg, "mjpeg"}};
    const Clip whole(sliced[round], 10, "192x128");
    for (size_t cut = 1; cut < whole.units.size(); cut++) {
        Clip clip = whole;
        clip.change(cut, [](AccessUnit &unit) {
            unit.data = Bytes::padded({unit.data.data(), unit.data.data() + unit.data.size() / 3});
        });
        for (const DecoderOptions options : {DecoderOptions{}, low_latency}) {
            const Decoding run(clip.units, options);
            CHECK_EQ(run.out.at(0).serial, 1);
            const auto picture = std::ranges::find(run.out, cut + 1, &Decoded::serial);
            CHECK(picture == run.out.end() || picture->damaged);
        }
    }
}

TEST_EACH(a_missing_slice_of_one_row_of_blocks_is_flagged, 2)
{
    constexpr size_t slices = 12;
    constexpr Kind sliced[] = {{Codec::h264, "libx264 -bf 0 -slices 12"},
                               {Codec::h265, X265 ":bframes=0:ctu=16:slices=12:pools=1"}};
    const Clip whole(sliced[round], 6, "192x192");
    std::vector<size_t> unnoticed;
    for (size_t from_the_end = 1; from_the_end < slices; from_the_end++) {
        Clip clip = whole;
        clip.change(2, [&](AccessUnit &unit) {
            std::string bytes(unit.data.view.begin(), unit.data.view.end());
            size_t begin = bytes.size(), end = 0;
            for (size_t i = 0; i < from_the_end; i++)
                begin = bytes.rfind(std::string("\0\0\1", 3), (end = begin) - 1);
            bytes.erase(begin, end - begin);
            unit.data = Bytes::padded({bytes.begin(), bytes.end()});
        });
        for (const DecoderOptions options : {DecoderOptions{}, low_latency}) {
            const Decoding run(clip.units, options);
            if (!run.out.at(2).damaged)
                unnoticed.push_back(slices - from_the_end);
            CHECK(!run.out.at(1).damaged);
        }
    }
    CHECK_EQ(unnoticed, std::vector<size_t>{});
}

TEST(a_thread_frame_that_holds_another_picture_is_an_error)
{
    libav::FrameThreadErrors errors(2);
    AVFrame frame{};
    frame.pts = 1;
    frame.decode_error_flags = FF_DECODE_ERROR_CONCEALMENT_ACTIVE;
    errors.frame_allocated(frame);
    errors.packet_sent(1);
    CHECK(value_of(errors.take(1)));

    errors.frame_allocated(frame);
    errors.packet_sent(1);
    frame.pts = 2;
    CHECK(!errors.take(1).has_value());
    CHECK(!libav::FrameThreadErrors::works_with(AV_VERSION_INT(60, 31, 102)));
}

TEST(chroma_of_440_is_repeated_into_444)
{
    const Clip clip({Codec::vp9, "libvpx-vp9 -pix_fmt yuv440p"}, 2);
    const Decoding run(clip.units);
    CHECK_EQ(run.out[0].picture.format.pixels, PixelFormat::y444);
    CHECK_EQ(run.engine->format().pixels, PixelFormat::y444);
    CHECK(run.all_samples() == clip.reference("-sws_flags neighbor -pix_fmt yuv444p"));
    CHECK_EQ(run.counters.copies.load(), 2);
}

TEST(deep_grey_moves_to_the_top_of_sixteen_bits)
{
    const Clip clip({Codec::h265, X265 " -pix_fmt gray10le"}, 2);
    const Decoding run(clip.units);
    CHECK_EQ(run.out[0].picture.format.pixels, PixelFormat::gray16);
    Data expected = clip.reference();
    for (size_t i = 0; i < expected.size(); i += 2) {
        const uint16_t value = GST_READ_UINT16_LE(&expected[i]) << 6;
        GST_WRITE_UINT16_LE(&expected[i], value);
    }
    CHECK(run.all_samples() == expected);
}

TEST(a_stream_that_cannot_be_decoded_is_named)
{
    Counters counters;
    const auto open = [&](const CodedFormat &coded) {
        const auto engine =
            libav::open_decoder({.stream = std::make_shared<StreamInfo>(StreamInfo{coded})}, {}, counters);
        CHECK(!engine && engine.error().code == Errc::unsupported);
        return engine.error().message;
    };
    const Size small{64, 64}, huge{16384, 16384};
    CHECK(open({Codec::jpeg, "arithmetic", {}, small, {0, 0, small}}).find("arithmetic") !=
          std::string::npos);
    CHECK(open({Codec::h264, "high-4:4:4", {Chroma::yuv444, 14}, small, {0, 0, small}}).find("14-bit") !=
          std::string::npos);
    CHECK(open({Codec::vp9, "0", {}, huge, {0, 0, huge}}).find("16384x16384") != std::string::npos);
}
