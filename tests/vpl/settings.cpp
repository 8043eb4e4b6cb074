// What of an encoder's settings reaches the driver, and what a change of them costs.
#include "backends/vpl/session.h"
#include "support/driver.h"
#include "vpl/rig.h"

#include <cmath>

using namespace rig;

namespace {

void change_from(std::vector<RawFrame> &frames, size_t first, const Settings &settings)
{
    const auto shared = std::make_shared<const Settings>(settings);
    for (RawFrame &frame : std::span(frames).subspan(first))
        frame.settings = shared;
}

// Runtime 22.6 refuses every Reset of the AV1 encoder, and 25.1 those with both a bitrate and B-frames.
bool surely_resets(const EncoderConfig &config)
{
    mfxVersion version{};
    CHECK_EQ(MFXQueryVersion(value_of(vpl::Session::open(gpu().display))->handle(), &version), MFX_ERR_NONE);
    const Settings &settings = config.settings;
    return config.codec != Codec::av1 ||
           (version.Minor >= 10 && (!settings.has_bitrate() || settings.b_frames == 0));
}

} // namespace

TEST_EACH(changes_the_bitrate_at_its_frame_with_no_keyframe, with_rates * 4)
{
    EncoderConfig config = config_for(encoders[round / 4]);
    config.settings.rate_control = round % 2 ? RateControl::cbr : RateControl::vbr;
    config.settings.b_frames = round % 4 >= 2 && config.codec != Codec::vp9 ? 2 : 0;
    const auto encoder = encoder_for(config);
    auto frames = frames_for(config, 30);
    const unsigned rates[] = {2000, 8000, 500};
    for (const size_t step : {1, 2}) {
        Settings next = config.settings;
        next.bitrate = rates[step];
        if (!encoder->can_follow(next))
            return CHECK(!surely_resets(config));
        change_from(frames, step * 10, next);
    }
    const auto coded = run(*encoder, frames);
    CHECK_EQ(ids_of(coded), ids_below(30));
    CHECK_EQ(true_keyframes(config.codec, coded), ids_below(1));
    for (const Encoded &frame : coded) {
        const unsigned kbit = rates[frame.id / 10];
        if (const std::string rate = noted(frame, "bitrate"); !rate.empty() || config.codec != Codec::av1)
            CHECK(std::abs(std::stod(rate) / kbit - 1000) < 20);
    }
}

TEST_EACH(passes_rates_beyond_sixteen_bits, with_levels)
{
    EncoderConfig config = config_for(encoders[round]);
    config.settings.rate_control = RateControl::cbr;
    config.settings.bitrate = 100'000;
    const auto encoder = encoder_for(config);
    CHECK_EQ(encoder->traits().adjustments, std::vector<std::string>());
    run(*encoder, frames_for(config, 1));
    CHECK_EQ(std::lround(simgpu::counter("last_bitrate") / 1e5), 1000);
    CHECK(simgpu::counter("last_cpb_size") >= 100'000'000);

    config.settings.bitrate = 60'000;
    if (!encoder->can_follow(config.settings))
        return CHECK(!surely_resets(config));
    CHECK_EQ(ids_of(run(*encoder, frames_for(config, 1, 1)), FrameType::predicted).size(), 1);
    CHECK_EQ(std::lround(simgpu::counter("last_bitrate") / 1e5), 600);
}

TEST(says_that_vp9_ends_at_sixteen_bits)
{
    EncoderConfig config = config_for(Codec::vp9);
    config.settings.bitrate = 100'000;
    CHECK(encoder_for(config)->traits().adjustments.at(0).starts_with("bitrate is 65535, not 100000"));
}

TEST_EACH(changes_quantisers_and_limits_with_no_keyframe, with_rates * 3)
{
    EncoderConfig config = config_for(encoders[round / 3]);
    const bool limits = round % 3 == 2;
    config.settings.rate_control = limits ? RateControl::vbr : RateControl::cqp;
    config.settings.b_frames = round % 3 == 1 ? 2 : 0;
    const auto encoder = encoder_for(config);
    Settings next = config.settings;
    if (limits) {
        next.min_qp = 20;
        next.max_qp = 40;
        next.max_frame_size = 30'000;
    } else {
        next.qp_i = next.qp_p = next.qp_b = 40;
    }
    const bool has_limits = config.codec == Codec::h264 || config.codec == Codec::h265;
    if (limits && !has_limits)
        return CHECK(!encoder->can_follow(next));
    if (!encoder->can_follow(next))
        return CHECK(config.settings.b_frames > 0 && !surely_resets(config));

    auto frames = frames_for(config, 12);
    change_from(frames, 5, next);
    auto coded = run(*encoder, std::span(frames).first(1));
    const long first_qp = simgpu::counter("last_qp");
    std::ranges::copy(run(*encoder, std::span(frames).subspan(1)), std::back_inserter(coded));
    CHECK_EQ(ids_of(coded), ids_below(12));
    CHECK_EQ(true_keyframes(config.codec, coded), ids_below(1));
    if (limits) {
        CHECK_EQ(simgpu::counter("last_min_qp"), 20);
        CHECK_EQ(simgpu::counter("last_max_qp"), 40);
    } else {
        // The runtime adds to the quantiser of a frame that is high in a pyramid.
        CHECK_EQ(first_qp, 26);
        CHECK(simgpu::counter("last_qp") >= 40);
    }
}

TEST(changes_the_quality_of_jpeg_in_the_same_session)
{
    EncoderConfig config = config_for(Codec::jpeg);
    config.sampling.chroma = Chroma::yuv422;
    config.source_pixels = PixelFormat::yuy2;
    const auto encoder = encoder_for(config);
    run(*encoder, frames_for(config, 1));
    CHECK_EQ(simgpu::counter("last_quality"), 85);
    config.settings.quality = 40;
    CHECK(encoder->can_follow(config.settings));
    const auto frames = frames_for(config, 1, 1);
    CHECK_EQ(noted_crc(run(*encoder, frames).at(0)), crc_of(frames[0].picture));
    CHECK_EQ(simgpu::counter("last_quality"), 40);
    CHECK_EQ(simgpu::counter("contexts_created"), 1);
}

TEST(needs_a_new_sequence_for_the_rest)
{
    EncoderConfig config = config_for(Codec::h264);
    const auto follows = [&](auto change) {
        Settings next = config.settings;
        change(next);
        return encoder_for(config)->can_follow(next);
    };
    CHECK(!follows([](Settings &s) { s.b_frames = 2; }));
    CHECK(!follows([](Settings &s) { s.rate_control = RateControl::cbr; }));
    CHECK(!follows([](Settings &s) { s.bitrate = 200'000; }));
    config.settings.disable_hrd_conformance = false;
    CHECK(!follows([](Settings &s) { s.bitrate = 3000; }));
}

TEST_EACH(takes_every_rate_control_unadjusted, with_rates)
{
    using enum RateControl;
    for (const RateControl method : {cbr, vbr, cqp, icq, qvbr}) {
        EncoderConfig config = config_for(encoders[round]);
        config.settings.rate_control = method;
        const auto encoder = vpl::open_encoder(gpu(), config);
        // Beyond H.264, constant quality depends on the runtime and on the driver.
        if ((round >= 2 && method == qvbr) || (round >= 1 && method == icq && !encoder)) {
            refused(encoder, Errc::unsupported, "rate-control cannot be ");
            continue;
        }
        CHECK(encoder);
        CHECK_EQ((*encoder)->traits().adjustments, std::vector<std::string>());
        CHECK_EQ(run(**encoder, frames_for(config, 3)).size(), 3);
    }
}

TEST_EACH(takes_slices_regions_and_a_large_buffer, 2)
{
    EncoderConfig config = config_for(encoders[round], {640, 360});
    config.settings.num_slices = 3;
    config.settings.cpb_size = 16'000;
    const auto encoder = encoder_for(config);
    CHECK_EQ(encoder->traits().adjustments, std::vector<std::string>());
    CHECK(encoder->traits().takes_regions);
    auto frames = frames_for(config, 3);
    frames[2].regions.assign(20, {{601, 301, {39, 59}}, -10});
    const auto coded = run(*encoder, frames);
    CHECK_EQ(coded.size(), 3);
    CHECK_EQ(simgpu::counter("last_slices"), 3);
    CHECK_EQ(simgpu::counter("last_cpb_size"), 16'000'000);
    CHECK(simgpu::counter("last_roi_count") > 0);
}

TEST(names_what_it_adjusts_or_refuses)
{
    EncoderConfig config = config_for(Codec::vp9);
    config.settings.b_frames = 2;
    CHECK(encoder_for(config)->traits().adjustments.at(0).starts_with("b-frames is 0, not 2: "));

    const auto refuses = [](auto change, const std::string &words) {
        EncoderConfig config = config_for(Codec::h264, {1280, 720});
        change(config);
        refused(vpl::open_encoder(gpu(), config), Errc::unsupported, words);
    };
    refuses([](EncoderConfig &c) { c.level = "2"; }, "need level 3.1");
    refuses([](EncoderConfig &c) { c.size = {321, 240}; }, "odd size 321x240");
    refuses([](EncoderConfig &c) { c.size = {8, 8}; }, "sizes run from 32x32");
    refuses([](EncoderConfig &c) { c.profile = "high-10"; }, "high, main, constrained-baseline");
    refuses([](EncoderConfig &c) { c.field_order = FieldOrder::top_first; }, "interlaced");
}

TEST_EACH(a_look_ahead_analyses_every_frame_or_is_reported, with_rates * 2)
{
    EncoderConfig config = config_for(encoders[round / 2]);
    config.settings.rc_lookahead = 10;
    config.settings.b_frames = config.codec == Codec::vp9 ? 0 : round % 2 * 3;
    const auto encoder = encoder_for(config);
    const EncoderTraits traits = encoder->traits();
    CHECK_EQ(ids_of(run(*encoder, frames_for(config, 24))), ids_below(24));
    CHECK_EQ(simgpu::counter("encoded"), traits.adjustments.empty() ? 48 : 24);
    CHECK(traits.adjustments.empty() || traits.adjustments[0].starts_with("rc-lookahead is 0, not 10"));
    CHECK(!traits.drops_a_setting);
    if (check::real_driver_is("non-free-13") && config.codec == Codec::av1 && config.settings.b_frames > 0)
        CHECK(traits.adjustments.empty());
}
