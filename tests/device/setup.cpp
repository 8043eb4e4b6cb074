// Controls, levels, and the way from what a client sets to what an engine is opened with.
#include "core/controls.h"
#include "core/levels.h"
#include "device/encoder_setup.h"
#include "support/results.h"

#include <set>

using namespace stateful;
using check::refused;
using check::value_of;

namespace {

EncoderSetup setup_for(Codec codec, PixelFormat pixels = PixelFormat::nv12, Size size = {1920, 1080})
{
    return {
        .codec = codec, .source = {pixels, size}, .crop = {0, 0, size}, .settings = default_settings(codec)};
}

Result<EncoderConfig> with_every_profile(const EncoderSetup &setup)
{
    Capabilities offered;
    for (const Profile &profile : info_of(setup.codec).profiles)
        offered.profiles.emplace_back(profile.name);
    return configure(setup, offered);
}

EncoderConfig config_of(const EncoderSetup &setup)
{
    return value_of(with_every_profile(setup));
}

std::set<std::string> control_names(Codec codec)
{
    std::set<std::string> names;
    for (const Control *control : controls_of(codec))
        CHECK(names.insert(control->name).second);
    return names;
}

std::string_view level_for(Codec codec, const char *profile, Size size, int rate, const Settings &settings)
{
    return lowest_level({.codec = codec,
                         .profile = profile,
                         .size = size,
                         .frame_rate = {rate, 1},
                         .settings = settings})
        .value_or("none");
}

} // namespace

TEST(the_tables_are_in_the_order_of_their_enumerations)
{
    for (const CodecInfo &info : codecs())
        CHECK_EQ(&info_of(info.codec), &info);
    for (const PixelFormatInfo &info : pixel_formats())
        CHECK_EQ(&info_of(info.format), &info);
}

TEST(merged_capabilities_cover_both)
{
    Capabilities all;
    all.merge({{"main"}, {PixelFormat::nv12}, {16, 32}, {4096, 2048}});
    all.merge({});
    all.merge({{"high", "main"}, {PixelFormat::i420}, {32, 2}, {2048, 4096}});
    CHECK_EQ(all.profiles, std::vector<std::string>{"main", "high"});
    CHECK_EQ(all.formats, std::vector{PixelFormat::nv12, PixelFormat::i420});
    CHECK_EQ(all.min_size, Size{16, 2});
    CHECK_EQ(all.max_size, Size{4096, 4096});
}

TEST(a_codec_has_only_the_controls_that_it_can_honour)
{
    CHECK(control_names(Codec::h264).contains("b-frames") && !control_names(Codec::h264).contains("quality"));
    CHECK(control_names(Codec::vp9).contains("bitrate") && !control_names(Codec::vp9).contains("b-frames"));
    CHECK(control_names(Codec::jpeg).contains("quality") && !control_names(Codec::jpeg).contains("bitrate"));
    CHECK(control_names(Codec::mpeg2).empty());
}

TEST(every_number_is_held_to_its_range_and_named_when_it_is_not)
{
    for (const CodecInfo &info : codecs()) {
        value_of(check_settings(info.codec, default_settings(info.codec)));
        for (const Control *control : controls_of(info.codec)) {
            const auto *field = std::get_if<unsigned Settings::*>(&control->field);
            if (!field)
                continue;
            Settings settings = default_settings(info.codec);
            for (const unsigned value : {control->minimum, control->maximum_for(info.codec)}) {
                settings.**field = value;
                value_of(check_settings(info.codec, settings));
            }
            for (const unsigned value : {control->minimum - 1, control->maximum_for(info.codec) + 1}) {
                settings.**field = value;
                refused(check_settings(info.codec, settings), Errc::invalid,
                        text(control->name, " is ", value));
            }
        }
    }
}

TEST(settings_that_contradict_each_other_are_named)
{
    const std::pair<Settings, const char *> cases[] = {
        {{.bitrate = 500, .max_bitrate = 400}, "max-bitrate is 400"},
        {{.min_qp = 30, .max_qp = 20}, "min-qp is 30"},
        {{.b_frames = 2, .low_latency = true}, "b-frames is 2"},
        {{.rc_lookahead = 9, .low_latency = true}, "rc-lookahead is 9"},
        {{.b_frames = 1, .intra_refresh = true}, "intra-refresh"},
    };
    for (const auto &[settings, words] : cases)
        refused(check_settings(Codec::h264, settings), Errc::invalid, words);
    value_of(
        check_settings(Codec::h264, {.rate_control = RateControl::cbr, .bitrate = 500, .max_bitrate = 400}));
}

TEST(zeros_are_filled_in)
{
    const Settings h264 = filled_in(Codec::h264, {.qp_p = 30, .gop_size = 0});
    CHECK_EQ((std::vector{h264.qp_i, h264.qp_p, h264.qp_b, h264.gop_size}),
             std::vector<unsigned>{26, 30, 30, 250});
    CHECK_EQ(filled_in(Codec::av1, {}).icq_quality, 128);
    CHECK_EQ(config_of(setup_for(Codec::jpeg)).settings.gop_size, 1);

    EncoderSetup setup = setup_for(Codec::h264);
    setup.settings.bitrate = 0;
    CHECK_EQ(config_of(setup).settings.bitrate, 6220);
    setup.settings.max_bitrate = 1000;
    CHECK_EQ(config_of(setup).settings.bitrate, 1000);
}

TEST(changes_are_described_by_the_names_of_the_controls)
{
    const Settings next{
        .rate_control = RateControl::cbr, .b_frames = 2, .coded_framerate = {25, 1}, .low_latency = true};
    CHECK_EQ(describe_changes(Codec::h264, {}, next),
             "rate-control=cbr, b-frames=2, coded-framerate=25/1, low-latency=true");
    CHECK_EQ(describe_changes(Codec::h264, next, next), "");
}

TEST(the_lowest_level_follows_size_rate_and_bitrate)
{
    const Settings constant_qp{.rate_control = RateControl::cqp};
    CHECK_EQ(level_for(Codec::h264, "main", {176, 144}, 15, constant_qp), "1");
    CHECK_EQ(level_for(Codec::h264, "main", {1280, 720}, 30, {}), "3.1");
    CHECK_EQ(level_for(Codec::h264, "main", {1920, 1080}, 30, {}), "4");
    CHECK_EQ(level_for(Codec::h264, "main", {1920, 1080}, 60, {}), "4.2");
    CHECK_EQ(level_for(Codec::h264, "main", {1920, 1080}, 30, {.max_bitrate = 25000}), "4.1");
    CHECK_EQ(level_for(Codec::h264, "high", {1920, 1080}, 30, {.max_bitrate = 25000}), "4");
    CHECK_EQ(level_for(Codec::h264, "main", {16, 1088}, 1, constant_qp), "2.1");
    CHECK_EQ(level_for(Codec::h264, "main", {16384, 16384}, 1, {}), "none");
    CHECK_EQ(level_for(Codec::h265, "main", {1920, 1080}, 60, {}), "4.1");
    CHECK_EQ(level_for(Codec::h265, "main", {3840, 2160}, 60, {}), "5.1");
}

TEST(reference_frames_raise_the_level)
{
    EncoderConfig config{.profile = "main", .size = {1920, 1080}, .frame_rate = {30, 1}};
    CHECK_EQ(lowest_level(config, 4), "4");
    CHECK_EQ(lowest_level(config, 5), "5");
    config.codec = Codec::h265;
    CHECK_EQ(lowest_level(config, 5), "4");
    CHECK_EQ(lowest_level(config, 6), "5");
}

TEST(level_names_and_numbers_agree)
{
    for (const Codec codec : {Codec::h264, Codec::h265})
        for (const std::string_view name : levels_of(codec))
            CHECK_EQ(level_name(codec, level_number(codec, name)), name);
    CHECK_EQ(level_name(Codec::av1, level_number(Codec::av1, "4")), "4.0");
    CHECK_EQ(level_number(Codec::vp9, "4"), 0);
}

TEST(the_level_is_the_highest_allowed_and_one_too_low_is_named)
{
    EncoderSetup setup = setup_for(Codec::h264);
    CHECK_EQ(config_of(setup).level, "");
    setup.constraints.levels = {"3", "4", "4.1"};
    CHECK_EQ(config_of(setup).level, "4.1");
    setup.constraints.levels = {"3"};
    refused(with_every_profile(setup), Errc::invalid, "level 3 is too low for 1920x1080");
    refused(with_every_profile(setup), Errc::invalid, "Ask for level 4 or higher");
}

TEST(the_profile_suits_the_source)
{
    using enum PixelFormat;
    const std::tuple<Codec, PixelFormat, const char *> cases[] = {
        {Codec::h264, nv12, "high"},        {Codec::h264, p010, "high-10"}, {Codec::h264, yuy2, "high"},
        {Codec::h264, y42b, "high-4:2:2"},  {Codec::h265, bgra, "main"},    {Codec::h265, p012, "main-12"},
        {Codec::h265, y410, "main-444-10"}, {Codec::vp9, p010, "2"},        {Codec::vp9, y444, "1"},
        {Codec::av1, p010, "main"},         {Codec::av1, y444, "high"},     {Codec::jpeg, y42b, "baseline"},
    };
    for (const auto &[codec, pixels, profile] : cases) {
        const EncoderConfig config = config_of(setup_for(codec, pixels));
        CHECK_EQ(config.profile, profile);
        CHECK(!loss_of_precision(config));
    }
}

TEST(a_poorer_profile_is_taken_if_need_be_and_the_loss_is_told)
{
    const EncoderConfig config = value_of(configure(setup_for(Codec::h264, PixelFormat::p010), {{"main"}}));
    CHECK_EQ(config.profile, "main");
    CHECK(loss_of_precision(config).value_or("").starts_with("P010_10LE is coded as 4:2:0 8-bit"));
}

TEST(a_profile_that_cannot_be_made_is_named)
{
    EncoderSetup setup = setup_for(Codec::h264);
    setup.constraints.profiles = {"extended"};
    refused(with_every_profile(setup), Errc::invalid, "extended cannot be made. Ask for one of high, main");
    setup.constraints.profiles = {"constrained-baseline"};
    setup.settings.b_frames = 1;
    refused(with_every_profile(setup), Errc::invalid, "constrained-baseline has none");
}

TEST(the_coded_colour_is_the_sources_as_far_as_the_codec_allows)
{
    EncoderSetup setup = setup_for(Codec::h264);
    setup.source.colour = {Colour::bt709, Colour::bt709, Colour::bt601, Range::full};
    CHECK_EQ(config_of(setup).colour, setup.source.colour);
    CHECK_EQ(config_of(setup_for(Codec::h264, PixelFormat::bgra)).colour,
             Colour{.matrix = Colour::bt709, .range = Range::limited});
    CHECK_EQ(config_of(setup_for(Codec::h264, PixelFormat::bgra, {720, 576})).colour.matrix, Colour::bt601);
    CHECK_EQ(config_of(setup_for(Codec::jpeg)).colour, Colour{.matrix = Colour::bt601, .range = Range::full});
}

TEST(the_coded_rate_is_the_controls_or_the_queues_or_thirty)
{
    EncoderSetup setup = setup_for(Codec::h264);
    CHECK_EQ(config_of(setup).frame_rate, Fraction{30, 1});
    setup.coded_rate = {24, 1};
    CHECK_EQ(config_of(setup).frame_rate, Fraction{24, 1});
    setup.settings.coded_framerate = {60, 1};
    CHECK_EQ(config_of(setup).frame_rate, Fraction{60, 1});
}
