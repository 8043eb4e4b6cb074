// How the CPU's encoders spend their bits, and how they are steered.
#include "rig.h"
#include "support/context.h"

#include <algorithm>
#include <cmath>

using namespace rig;

namespace {

constexpr Codec video_codecs[] = {Codec::h264, Codec::h265, Codec::vp9, Codec::av1, Codec::vp8};
constexpr Codec steerable_codecs[] = {Codec::h264, Codec::vp8, Codec::vp9, Codec::av1};

EncoderConfig config_with(Codec codec, RateControl mode)
{
    EncoderConfig config = config_for(codec);
    config.settings.rate_control = mode;
    return config;
}

void check_near(double actual, double target, double share)
{
    if (std::abs(actual - target) > target * share)
        check::fail_at(__FILE__, __LINE__, text(actual, " is not within ", share, " of ", target));
}

template <class Edit> void steer(Encoding &run, Edit edit)
{
    edit(run.config.settings);
    CHECK(run.engine->can_follow(run.config.settings));
}

std::vector<double> qualities(const Encoding &run, std::optional<Rect> area = {})
{
    std::vector<double> list;
    for (const Decoded &decoded : Decoding(run.units()).out)
        list.push_back(psnr(decoded.picture,
                            scene(run.config.size, int(list.size()), PixelFormat::i420, run.config.colour),
                            area));
    return list;
}

double last_quality(const EncoderConfig &config, int frames = 4)
{
    Encoding run(config);
    run.add_scene(frames);
    run.drain();
    return qualities(run).back();
}

size_t largest_frame(const Encoding &run, size_t from)
{
    size_t largest = 0;
    for (size_t i = from; i < run.out.size(); i++)
        largest = std::max(largest, run.out[i].data.size());
    return largest;
}

// As the ffmpeg command reads them from the headers.
std::vector<int> slice_qps(const Encoding &run)
{
    Data stream;
    for (const Encoded &frame : run.out)
        stream.insert(stream.end(), frame.data.view.begin(), frame.data.view.end());
    const Data trace = ffmpeg(text("-v info -f ", run.config.codec == Codec::h264 ? "h264" : "hevc",
                                   " -i - -c copy -bsf:v trace_headers -f null 2>&1"),
                              stream);
    std::istringstream lines(std::string(trace.begin(), trace.end()));
    std::vector<int> qps;
    int initial = 0;
    for (std::string line; std::getline(lines, line);) {
        const auto value = [&] { return std::stoi(line.substr(line.rfind('=') + 1)); };
        if (line.find("init_qp_minus26") != std::string::npos)
            initial = 26 + value();
        else if (line.find("slice_qp_delta") != std::string::npos)
            qps.push_back(initial + value());
    }
    return qps;
}

} // namespace

TEST_EACH(cbr_keeps_to_its_target_over_ten_seconds, 5)
{
    EncoderConfig config = config_with(video_codecs[round], RateControl::cbr);
    config.settings.target_usage = 6;
    Encoding run(config);
    for (int second = 0; second < 10; second++)
        run.add_scene(30, {run.inputs});
    run.drain();
    check_near(run.kbit_per_second(0, 300), 300, 0.05);
}

TEST_EACH(the_bitrate_is_followed_within_a_second_with_no_keyframe, 2 * std::size(steerable_codecs))
{
    Encoding run(
        config_with(steerable_codecs[round / 2], round % 2 == 0 ? RateControl::cbr : RateControl::vbr));
    const unsigned rates[] = {300, 900, 200};
    for (const unsigned rate : rates) {
        steer(run, [&](Settings &settings) { settings.bitrate = rate; });
        run.add_scene(60);
    }
    run.drain();
    for (size_t i = 0; i < std::size(rates); i++)
        check_near(run.kbit_per_second(60 * i + 30, 60 * i + 60), rates[i], round % 2 == 0 ? 0.1 : 0.2);
    CHECK_EQ(std::ranges::count_if(run.units(), [](auto &unit) { return unit->resume != Resume::no; }), 1);
}

TEST_EACH(a_quantiser_or_quality_changes_on_its_frame, 4)
{
    EncoderConfig config =
        config_with(round == 3 ? Codec::jpeg : Codec::h264, round == 0 ? RateControl::cqp : RateControl::icq);
    config.settings.rc_lookahead = round == 2 ? 6 : 0;
    config.settings.qp_i = config.settings.qp_p = config.settings.icq_quality = 38;
    config.settings.quality = 30;
    Encoding run(config);
    run.add_scene(10);
    steer(run, [&](Settings &settings) {
        if (config.codec == Codec::jpeg)
            settings.quality = 100;
        else
            settings.qp_p = settings.icq_quality = 8;
    });
    run.add_scene(12);
    run.drain();
    const std::vector<double> quality = qualities(run);
    CHECK(std::abs(quality[9] - quality[8]) < 1);
    CHECK(quality[10] > quality[9] + 5);
}

TEST_EACH(a_constant_quantiser_changes_on_its_frame_with_no_keyframe, std::size(steerable_codecs))
{
    EncoderConfig config = config_with(steerable_codecs[round], RateControl::cqp);
    config.settings.qp_i = config.settings.qp_p = round == 0 ? 40 : round == 1 ? 100 : 200;
    Encoding run(config);
    run.add_scene(6);
    steer(run, [](Settings &settings) { settings.qp_p = 8; });
    run.add_scene(2);
    run.drain();
    const std::vector<double> quality = qualities(run);
    CHECK(std::abs(quality[5] - quality[4]) < 1);
    CHECK(quality[6] > quality[5] + 5);
    CHECK_EQ(std::ranges::count(run.out, FrameType::key, &Encoded::type), 1);
}

TEST_EACH(slices_have_the_qp_of_their_frame_type, 6)
{
    EncoderConfig config = config_with(round < 4 ? Codec::h264 : Codec::h265, RateControl::cqp);
    if (round % 2 != 0) {
        config.profile = round < 4 ? "high-10" : "main-10";
        config.sampling.depth = 10;
    }
    config.settings.target_usage = round < 2 ? 7 : 4;
    config.settings.b_frames = 1;
    config.settings.qp_i = 17;
    config.settings.qp_p = 31;
    // With an equal one, each frame is given its QP.
    const int qp_b = round == 2 || round == 3 ? 31 : 36;
    config.settings.qp_b = qp_b;
    Encoding run(config);
    run.add_scene(6, {3});
    run.drain();
    CHECK_EQ(slice_qps(run), std::vector<int>{17, 31, qp_b, 17, 31, qp_b});
}

TEST_EACH(lower_quantisers_give_better_pictures_in_every_mode, 5)
{
    const Codec codec = video_codecs[round];
    const unsigned fine = info_of(codec).max_qp / 5, coarse = info_of(codec).max_qp * 4 / 5;
    for (const RateControl mode : {RateControl::cqp, RateControl::icq, RateControl::qvbr, RateControl::vbr}) {
        const auto quality_at = [&](unsigned qp) {
            EncoderConfig config = config_with(codec, mode);
            Settings &settings = config.settings;
            settings.bitrate = 4000;
            settings.qp_i = settings.qp_p = settings.icq_quality = settings.qvbr_quality = qp;
            if (mode == RateControl::vbr)
                settings.min_qp = settings.max_qp = qp;
            // libaom's rate control starts coarse, and takes a dozen frames to reach its floor.
            return last_quality(config, mode == RateControl::qvbr ? 20 : 4);
        };
        const double better = quality_at(fine), worse = quality_at(coarse);
        check::context() = text("mode ", unsigned(mode), ", ", better, " dB and ", worse, " dB");
        CHECK(better > worse + 4);
    }
}

TEST_EACH(no_frame_is_larger_than_max_frame_size, 2)
{
    EncoderConfig config = config_with(video_codecs[round], RateControl::vbr);
    Encoding free(config);
    free.add_scene(30, {20});
    free.drain();
    CHECK(largest_frame(free, 0) > 2500);

    config.settings.max_frame_size = 2500;
    Encoding capped(config);
    capped.add_scene(30, {20});
    capped.drain();
    CHECK(largest_frame(capped, 0) <= 2500);
}

TEST_EACH(a_new_max_frame_size_holds_from_its_frame, std::size(steerable_codecs))
{
    Encoding run(config_with(steerable_codecs[round], RateControl::vbr));
    run.add_scene(20, {15});
    steer(run, [](Settings &settings) { settings.max_frame_size = 2000; });
    run.add_scene(60, {20, 30, 50, 70});
    run.drain();
    CHECK(run.out[15].data.size() > 2000);
    // libvpx and libaom code a frame once, and so may miss. That must be reported.
    CHECK(largest_frame(run, 20) <= (round == 0 ? 2000 : 2200));
    for (size_t i = 20; i < run.out.size(); i++)
        CHECK_EQ(run.out[i].oversized, run.out[i].data.size() > 2000);
}

TEST_EACH(a_region_gets_a_better_picture_while_it_is_there, 4)
{
    EncoderConfig config =
        config_with(video_codecs[round % 3], round == 3 ? RateControl::cqp : RateControl::icq);
    config.settings.icq_quality = config.settings.qp_i = config.settings.qp_p =
        info_of(config.codec).max_qp / 2;
    Encoding run(config);
    CHECK(run.engine->traits().takes_regions);
    const Rect area{64, 64, {64, 64}}, elsewhere{0, 0, {64, 64}};
    run.add_scene(12);
    for (int i = 0; i < 3; i++)
        run.add(scene(config.size, int(run.inputs)), false, {{area, -22}});
    run.add_scene(12);
    run.drain();
    const auto inside = qualities(run, area), outside = qualities(run, elsewhere);
    CHECK(inside[11] < outside[11] + 1);
    CHECK(inside[14] > outside[14] + 3);
    CHECK(inside.back() < outside.back() + 1);
}

TEST(what_can_be_followed)
{
    const auto follows = [](const EncoderConfig &config, unsigned Settings::*field, unsigned value) {
        Settings next = config.settings;
        next.*field = value;
        return Encoding(config).engine->can_follow(next);
    };
    for (const Codec codec : video_codecs) {
        const EncoderConfig config = config_for(codec);
        CHECK(follows(config, &Settings::gop_size, 7));
        CHECK_EQ(follows(config, &Settings::bitrate, 8000), codec != Codec::h265);
        CHECK_EQ(follows(config, &Settings::max_bitrate, 1000), codec != Codec::h265);
        CHECK_EQ(follows(config, &Settings::cpb_size, 100), codec != Codec::h265);
        CHECK_EQ(follows(config, &Settings::max_qp, codec == Codec::vp8 ? 41 : 40), !has_nal_units(codec));
        CHECK(!follows(config, &Settings::b_frames, 2));
        CHECK(!follows(config, &Settings::target_usage, 5));
    }
    EncoderConfig config = config_for(Codec::h264);
    // Past the level in the headers.
    CHECK(!follows(config, &Settings::bitrate, 20000));
    config.settings.disable_hrd_conformance = false;
    CHECK(!follows(config, &Settings::bitrate, 400));
    config.settings.rate_control = RateControl::cqp;
    CHECK(follows(config, &Settings::qp_p, 40));
    config.settings.target_usage = 7;
    CHECK(follows(config, &Settings::qp_p, 40));
}
