// The streams that the CPU's encoders make: their frames, their timing and their headers.
#include "rig.h"
#include "support/clips.h"

#include <algorithm>
#include <clocale>
#include <cstdio>
#include <filesystem>

using namespace rig;

namespace {

constexpr Codec all_codecs[] = {Codec::h264, Codec::h265, Codec::vp9, Codec::av1, Codec::jpeg, Codec::vp8};

struct Shape {
    Codec codec;
    unsigned b_frames = 0, lookahead = 0, usage = 4, depth = 0;
};

constexpr Shape shapes[] = {
    {Codec::h264},
    {Codec::h264, 1},
    {Codec::h264, 3, 0, 7},
    {Codec::h264, 7, 10, 1, 2},
    {Codec::h264, 0, 5, 4, 1},
    {Codec::h265},
    {Codec::h265, 1},
    {Codec::h265, 3, 0, 7},
    {Codec::h265, 7, 10},
    {Codec::h265, 0, 5, 6, 1},
    {Codec::vp8},
    {Codec::vp8, 0, 0, 2},
    {Codec::vp9},
    {Codec::vp9, 0, 16, 3},
    {Codec::av1},
    {Codec::av1, 0, 0, 7},
    {Codec::av1, 0, 0, 3},
};

void check_pictures(const Encoding &run, double least_psnr = 30)
{
    const Decoding decoded(run.units());
    CHECK_EQ(decoded.out.size(), run.inputs);
    for (size_t i = 0; i < run.inputs; i++) {
        const Picture original = scene(run.config.size, int(i), PixelFormat::i420, run.config.colour);
        const double quality = psnr(decoded.out[i].picture, original);
        if (quality < least_psnr)
            check::fail_at(__FILE__, __LINE__, text("frame ", i, " has ", quality, " dB"));
    }
}

std::string refusal(const EncoderConfig &config)
{
    Counters counters;
    const auto engine = open_encoder(config, counters);
    CHECK(!engine && engine.error().code == Errc::unsupported);
    return engine.error().message;
}

bool mentions(const std::string &message, const std::string &part)
{
    return message.find(part) != std::string::npos;
}

size_t slices_in(const Encoded &frame, Codec codec)
{
    size_t slices = 0;
    const uint8_t *data = frame.data.data();
    for (size_t i = 3; i < frame.data.size(); i++)
        if (data[i - 3] == 0 && data[i - 2] == 0 && data[i - 1] == 1)
            slices += codec == Codec::h264 ? (data[i] & 31) <= 5 : data[i] >> 1 < 32;
    return slices;
}

} // namespace

TEST_EACH(frames_come_once_in_time_with_keyframes_only_where_asked, std::size(shapes))
{
    const Shape shape = shapes[round];
    EncoderConfig config = config_for(shape.codec, {128, 96});
    config.settings.gop_size = 8;
    config.settings.b_frames = shape.b_frames;
    config.settings.rc_lookahead = shape.lookahead;
    config.settings.target_usage = shape.usage;
    config.settings.async_depth = shape.depth;
    Encoding run(config);
    const std::vector<size_t> keyframes{0, 5, 6, 35};
    run.add_scene(50, keyframes);
    run.drain();
    check_pictures(run);

    const EncoderTraits traits = run.engine->traits();
    CHECK(traits.adjustments.empty());
    size_t reordering = 0, delay = 0;
    std::vector<size_t> keys, resume_points;
    for (size_t i = 0; i < run.out.size(); i++) {
        const InputId id = run.out[i].id;
        const size_t overtakers =
            std::count_if(&run.out[0], &run.out[i], [&](auto &other) { return other.id > id; });
        reordering = std::max(reordering, overtakers);
        delay = std::max(delay, run.inputs_before[i] - 1 - id);
        CHECK_EQ(run.out[i].type == FrameType::bidirectional, overtakers > 0);
        if (run.out[i].type == FrameType::key)
            keys.push_back(id);
    }
    for (const AccessUnitPtr &unit : run.units())
        if (unit->resume != Resume::no)
            resume_points.push_back(run.out[unit->input].id);
    CHECK_EQ(keys, keyframes);
    CHECK_EQ(resume_points, keyframes);
    CHECK_EQ(traits.reordering, reordering);
    // Under load x265's look-ahead lets frames slip, for which it reports room.
    const size_t slips = shape.codec == Codec::h265 && shape.b_frames + shape.lookahead > 0 ? 3 : 0;
    CHECK(delay <= traits.delay && traits.delay <= delay + slips);
    CHECK_EQ(Decoding(run.units(35)).out.size(), 15);
}

TEST_EACH(low_latency_gives_each_frame_at_once_and_drains_keep_the_references, std::size(all_codecs))
{
    EncoderConfig config = config_for(all_codecs[round]);
    config.settings.low_latency = true;
    Encoding run(config);
    CHECK_EQ(run.engine->traits().delay, 0);
    for (size_t i = 1; i <= 6; i++) {
        run.add_scene(1);
        CHECK_EQ(run.out.size(), i);
        run.drain();
        CHECK(run.engine->kept_references());
    }
    check_pictures(run);
    CHECK_EQ(run.counters.copies.load(), 0);
}

TEST_EACH(a_drain_of_held_frames_is_followed_by_a_keyframe, 2)
{
    EncoderConfig config = config_for(all_codecs[round]);
    config.settings.b_frames = 2;
    Encoding run(config);
    run.add_scene(5);
    run.drain();
    CHECK(!run.engine->kept_references());
    run.add_scene(5);
    run.drain();
    CHECK_EQ(run.out.at(5).type, FrameType::key);
    check_pictures(run);
}

TEST_EACH(every_profile_and_the_labels_reach_the_headers, 4)
{
    for (const Profile &profile : info_of(all_codecs[round]).profiles) {
        for (const unsigned usage : {4, 7}) {
            EncoderConfig config = config_for(all_codecs[round], {64, 64});
            config.profile = profile.name;
            config.sampling = profile.sampling;
            config.settings.target_usage = usage;
            config.source_colour = config.colour = {Colour::bt709, Colour::bt709, Colour::bt709, Range::full};
            config.pixel_aspect = {16, 11};
            config.frame_rate = {30000, 1001};
            Encoding run(config);
            run.add_scene(2);
            run.drain();
            check_pictures(run);

            const StreamInfo stream = *run.units()[0]->stream;
            CHECK_EQ(stream.coded.profile, config.profile);
            CHECK_EQ(stream.coded.sampling, config.sampling);
            CHECK(stream.colour.matrix == Colour::bt709 && stream.colour.range == Range::full);
            CHECK(config.codec == Codec::vp9 || stream.colour == config.colour);
            if (round < 2)
                CHECK(stream.pixel_aspect == config.pixel_aspect && stream.frame_rate == config.frame_rate);
        }
    }
}

TEST_EACH(a_level_is_written_or_refused, 2)
{
    EncoderConfig config = config_for(all_codecs[round]);
    config.level = "3.1";
    for (const RateControl mode : {RateControl::vbr, RateControl::cqp, RateControl::icq}) {
        config.settings.rate_control = mode;
        if (config.codec == Codec::h265 && mode == RateControl::cqp) {
            CHECK(mentions(refusal(config), "rate-control=cqp"));
            continue;
        }
        Encoding run(config);
        run.add_scene(1);
        run.drain();
        CHECK_EQ(run.units()[0]->stream->level, "3.1");
    }
    config.settings.rate_control = RateControl::cbr;
    config.settings.cpb_size = 30000;
    CHECK(mentions(refusal(config), "level 3.1"));
}

void use_decimal_comma()
{
    const std::string characters = clips::scratch_file("charmap", "CHARMAP\n<U002C> \\x2c\nEND CHARMAP\n");
    const std::string source = clips::scratch_file(
        "source", "LC_NUMERIC\ndecimal_point \"<U002C>\"\nthousands_sep \"\"\ngrouping -1\nEND LC_NUMERIC\n");
    const std::filesystem::path locale = clips::scratch_path("comma");
    // Its status is 1, for the categories that are left out.
    clips::output_of(
        text("localedef --quiet -c -f ", characters, " -i ", source, ' ', locale, " || [ $? = 1 ]"));
    g_setenv("LOCPATH", locale.parent_path().c_str(), TRUE);
    CHECK(setlocale(LC_NUMERIC, locale.filename().c_str()));
    CHECK_EQ(strtod("3,5", nullptr), 3.5);
}

TEST_EACH(a_locale_with_a_decimal_comma_changes_no_picture, 2)
{
    EncoderConfig config = config_for(all_codecs[round]);
    config.level = round == 0 ? "3.1" : "";
    config.settings.rate_control = RateControl::cqp;
    config.settings.qp_i = 40;
    const auto encode = [&] {
        Encoding run(config);
        run.add_scene(3);
        run.drain();
        return Decoding(run.units()).all_samples();
    };
    const Data expected = encode();
    use_decimal_comma();
    CHECK(encode() == expected);
    CHECK_EQ(strtod("3,5", nullptr), 3.5);
}

TEST_EACH(interlaced_frames_keep_their_field_order_or_are_refused, std::size(all_codecs))
{
    EncoderConfig config = config_for(all_codecs[round], {192, 112});
    for (const FieldOrder order : {FieldOrder::top_first, FieldOrder::bottom_first}) {
        config.field_order = order;
        if (config.codec != Codec::h264) {
            CHECK(mentions(refusal(config), "interlaced"));
            continue;
        }
        Encoding run(config);
        run.add_scene(3);
        run.drain();
        for (const AccessUnitPtr &unit : run.units())
            CHECK_EQ(unit->field_order, order);
    }
}

TEST_EACH(sources_are_converted_only_where_they_must_be, std::size(all_codecs))
{
    using enum PixelFormat;
    for (const PixelFormat source : {i420, nv12, p010, yuy2, bgra}) {
        EncoderConfig config = config_for(all_codecs[round], {64, 64});
        config.source_pixels = source;
        if (config.codec != Codec::jpeg)
            config.colour = {.matrix = Colour::bt709, .range = Range::limited};
        config.source_colour = source == bgra   ? Colour{}
                               : source == yuy2 ? Colour{.matrix = Colour::bt2020, .range = Range::full}
                                                : config.colour;
        Encoding run(config);
        run.add_scene(2);
        run.drain();
        check_pictures(run);
        const bool as_it_is = source == i420 || (source == nv12 && config.codec == Codec::h264);
        CHECK_EQ(run.counters.copies.load(), as_it_is ? 0 : 2);
    }
}

TEST_EACH(only_the_visible_part_is_coded, std::size(all_codecs))
{
    Encoding run(config_for(all_codecs[round], {64, 48}));
    Picture picture = scene({100, 80}, 0);
    picture.format.visible = {10, 6, {64, 48}};
    run.add(picture);
    run.drain();
    CHECK(psnr(Decoding(run.units()).out.at(0).picture, picture) > 30);
    CHECK_EQ(run.counters.copies.load(), 0);
}

TEST_EACH(odd_and_tiny_sizes_are_right_or_refused_at_once, std::size(all_codecs))
{
    for (const Size size :
         {Size{1, 1}, Size{2, 2}, Size{16, 16}, Size{17, 17}, Size{18, 34}, Size{321, 241}}) {
        const EncoderConfig config = config_for(all_codecs[round], size);
        if ((round < 2 && size.width % 2 != 0) || (config.codec == Codec::h265 && size.width < 16)) {
            CHECK(mentions(refusal(config), text(size)));
            continue;
        }
        Encoding run(config);
        run.add_scene(3);
        run.drain();
        check_pictures(run, 26);
    }
}

TEST_EACH(frames_have_the_slices_asked_for, 4)
{
    EncoderConfig config = config_for(all_codecs[round % 2], {256, 256});
    config.settings.num_slices = 3;
    config.settings.low_latency = round >= 2;
    Encoding run(config);
    run.add_scene(4);
    run.drain();
    check_pictures(run, 26);
    for (const Encoded &frame : run.out)
        CHECK_EQ(slices_in(frame, config.codec), 3);
}

TEST_EACH(intra_refresh_mends_a_loss_with_no_keyframe, 2)
{
    EncoderConfig config = config_for(all_codecs[round], {256, 64});
    config.settings.intra_refresh = true;
    config.settings.gop_size = 8;
    Encoding run(config);
    // The stream starts with black, which then stands in for the frames that are lost.
    Picture black = scene(config.size, 0);
    const Plane luma = value_of(black.storage->map()).planes[0];
    std::fill_n(luma.data, luma.stride * config.size.height, 16);
    run.add(black);
    run.add_scene(29);
    run.drain();
    CHECK_EQ(std::ranges::count(run.out, FrameType::key, &Encoded::type), 1);

    run.out.erase(run.out.begin() + 1, run.out.begin() + 3);
    const Decoding decoded(run.units());
    CHECK(psnr(decoded.out.at(1).picture, scene(config.size, 3)) < 25);
    CHECK(psnr(decoded.out.back().picture, scene(config.size, 29)) > 30);
}

TEST(settings_that_are_not_in_force_are_named)
{
    const auto adjustment = [](Codec codec, unsigned Settings::*field, unsigned value) {
        EncoderConfig config = config_for(codec);
        config.settings.*field = value;
        const auto sentences = Encoding(config).engine->traits().adjustments;
        CHECK_EQ(sentences.size(), 1);
        return sentences[0].substr(0, sentences[0].find(' '));
    };
    CHECK_EQ(adjustment(Codec::h264, &Settings::num_slices, 9), "num-slices=8");
    CHECK_EQ(adjustment(Codec::h264, &Settings::cpb_size, 1), "cpb-size=10");
    CHECK_EQ(adjustment(Codec::h264, &Settings::max_frame_size, 500), "bitrate=120");
    CHECK_EQ(adjustment(Codec::h265, &Settings::ref_frames, 16), "ref-frames=6");
    CHECK_EQ(adjustment(Codec::h265, &Settings::tile_rows, 2), "tile-rows=0");
    CHECK_EQ(adjustment(Codec::vp8, &Settings::max_qp, 101), "max-qp=100");
    CHECK_EQ(adjustment(Codec::vp9, &Settings::max_frame_size, 500), "bitrate=120");
    CHECK_EQ(adjustment(Codec::vp9, &Settings::tile_columns, 2), "tile-columns=1");
    CHECK_EQ(adjustment(Codec::av1, &Settings::tile_rows, 3), "tile-rows=2");
    CHECK_EQ(adjustment(Codec::vp9, &Settings::max_qp, 101), "max-qp=100");
    CHECK_EQ(adjustment(Codec::av1, &Settings::b_frames, 2), "b-frames=0");
    CHECK_EQ(adjustment(Codec::av1, &Settings::rc_lookahead, 9), "rc-lookahead=0");
    CHECK_EQ(adjustment(Codec::av1, &Settings::ref_frames, 1), "ref-frames=3");
}

TEST_EACH(every_target_usage_codes_and_prints_nothing, std::size(all_codecs))
{
    FILE *log = tmpfile();
    CHECK(log && dup2(fileno(log), STDERR_FILENO) >= 0);
    EncoderConfig config = config_for(all_codecs[round], {64, 64});
    for (config.settings.target_usage = 1; config.settings.target_usage <= 7;
         config.settings.target_usage++) {
        Encoding run(config);
        run.add_scene(3);
        run.drain();
        check_pictures(run);
    }
    CHECK_EQ(lseek(STDERR_FILENO, 0, SEEK_END), 0);
}
