// The GPU's encoding engine, on the real runtime and the simulated GPU.
#include "convert/cpu_converter.h"
#include "convert/gpu_converter.h"
#include "vpl/rig.h"

using namespace rig;

TEST_EACH(codes_each_frame_once_from_one_copy, std::size(encoders))
{
    const EncoderConfig config = config_for(encoders[round], {322, 242});
    const auto frames = frames_for(config, 40);
    simgpu::set_latency_us(1000);
    const auto coded = run(*encoder_for(config), frames);
    CHECK_EQ(ids_of(coded), ids_below(40));
    for (const Encoded &frame : coded)
        CHECK_EQ(noted_crc(frame), crc_of(frames[frame.id].picture));
    CHECK_EQ(true_keyframes(config.codec, coded), ids_below(config.codec == Codec::jpeg ? 40 : 1));
    CHECK_EQ(parse(config.codec, coded)[0]->stream->coded.visible.size, config.size);
    CHECK_EQ(counters().copies.load(), 40);
    for (const char *kind :
         {"live_surfaces", "live_contexts", "live_buffers", "live_images", "live_displays"})
        CHECK_EQ(simgpu::counter(kind), 0);
}

TEST_EACH(tells_the_truth_of_its_delay_and_reordering, std::size(encoders))
{
    for (const unsigned b_frames : {0, 1, 2, 3, 7})
        for (const unsigned depth : {1, 2, 0}) {
            EncoderConfig config = config_for(encoders[round], {128, 128});
            config.settings.b_frames = b_frames;
            config.settings.async_depth = depth;
            const auto encoder = encoder_for(config);
            const EncoderTraits traits = encoder->traits();
            std::vector<Encoded> coded;
            size_t delay = 0, reordering = 0;
            for (const RawFrame &frame : frames_for(config, 30)) {
                const size_t before = coded.size();
                value_of(encoder->submit(frame));
                value_of(collect(*encoder, coded));
                for (size_t i = before; i < coded.size(); i++) {
                    delay = std::max<size_t>(delay, frame.id - coded[i].id);
                    reordering = std::max(reordering, i - std::min<size_t>(i, coded[i].id));
                }
            }
            CHECK(delay <= traits.delay && traits.delay <= delay + 2);
            CHECK(reordering <= traits.reordering && traits.reordering <= reordering + 1);
        }
}

TEST_EACH(gives_each_frame_at_once_in_low_latency, std::size(encoders))
{
    EncoderConfig config = config_for(encoders[round]);
    config.settings.low_latency = true;
    const auto encoder = encoder_for(config);
    CHECK_EQ(encoder->traits().delay, 0);
    std::vector<Encoded> coded;
    for (const RawFrame &frame : frames_for(config, 5)) {
        value_of(encoder->submit(frame));
        value_of(collect(*encoder, coded));
        CHECK_EQ(coded.size(), frame.id + 1);
    }
}

TEST_EACH(makes_keyframes_exactly_where_asked_and_goes_on_after_drains, with_rates * 2)
{
    EncoderConfig config = config_for(encoders[round / 2]);
    config.settings.b_frames = round % 2 ? 3 : 0;
    auto frames = frames_for(config, 70);
    const std::vector<InputId> keyframes{0, 1, 7, 10, 19};
    for (const InputId id : keyframes)
        frames[id].keyframe = true;
    const auto encoder = encoder_for(config);
    std::vector<Encoded> coded;
    for (const size_t end : {0, 14, 15, 15, 26, 70}) {
        value_of(feed(*encoder, std::span(frames).first(end).subspan(coded.size()), coded));
        value_of(drain(*encoder, coded));
        CHECK_EQ(ids_of(coded), ids_below(end));
    }
    CHECK_EQ(true_keyframes(config.codec, coded), keyframes);
    CHECK_EQ(ids_of(coded, FrameType::key), keyframes);
    if (round % 2 && encoder->traits().reordering > 0)
        CHECK(ids_of(coded, FrameType::bidirectional).back() > 60);

    const auto units = parse(config.codec, coded);
    CHECK_EQ(run(*decoder_for(units), units).size(), 70);
    CHECK_EQ(simgpu::counter("missing_references"), 0);
}

TEST_EACH(writes_true_headers, with_rates)
{
    EncoderConfig config = config_for(encoders[round]);
    config.source_colour = config.colour = {Colour::bt2020, 16, Colour::bt2020, Range::full};
    config.frame_rate = {30000, 1001};
    config.pixel_aspect = {40, 33};
    config.level = size_t(round) < with_levels ? "3.1" : "";
    if (config.codec != Codec::h264) {
        config.profile = std::array{"", "main-10", "main", "2"}[round];
        config.sampling.depth = 10;
        config.source_pixels = PixelFormat::p010;
    }
    const StreamInfo stream =
        *parse(config.codec, run(*encoder_for(config), frames_for(config, 1))).at(0)->stream;
    CHECK_EQ(stream.coded.profile, config.profile);
    CHECK_EQ(stream.coded.sampling, config.sampling);
    CHECK_EQ(stream.level, config.level);
    CHECK_EQ(stream.colour.matrix, config.colour.matrix);
    CHECK_EQ(stream.colour.range, Range::full);
    if (config.codec != Codec::vp9)
        CHECK_EQ(stream.colour, config.colour);
    if (config.codec == Codec::h264 || config.codec == Codec::h265) {
        CHECK_EQ(stream.pixel_aspect, config.pixel_aspect);
        CHECK_EQ(stream.frame_rate, config.frame_rate);
    }
}

TEST(codes_every_profile_that_it_offers)
{
    for (const Codec codec : std::span(encoders, with_rates))
        for (const std::string &name :
             value_of(vpl::capabilities(gpu().display, codec, Direction::encode)).profiles) {
            EncoderConfig config = config_for(codec);
            config.profile = name;
            config.sampling = find_profile(codec, name)->sampling;
            config.sampling.depth = std::min(config.sampling.depth, 10);
            const auto stream = parse(codec, run(*encoder_for(config), frames_for(config, 2))).at(0)->stream;
            CHECK_EQ(stream->coded.profile, name);
            CHECK_EQ(stream->coded.sampling, config.sampling);
        }
}

TEST_EACH(codes_odd_and_tiny_sizes_right_or_refuses_them_at_once, std::size(encoders))
{
    for (const Size size : {Size{16, 16}, Size{18, 34}, Size{65, 49}, Size{130, 98}, Size{321, 241}}) {
        const EncoderConfig config = config_for(encoders[round], size);
        const auto encoder = vpl::open_encoder(gpu(), config);
        if (!encoder) {
            refused(encoder, Errc::unsupported, text(size));
            continue;
        }
        const auto frames = frames_for(config, 2);
        const auto coded = run(**encoder, frames);
        CHECK_EQ(parse(config.codec, coded).at(0)->stream->coded.visible.size, size);
        CHECK_EQ(noted_crc(coded.at(1)), crc_of(frames[1].picture));
    }
}

TEST_EACH(takes_decoded_pictures_without_the_cpu, std::size(encoders))
{
    const Clip clip = make_clip(encoders[(round + 1) % std::size(encoders)], 8, "", {200, 150});
    const auto pictures = run(*decoder_for(clip.units), clip.units);
    std::vector<RawFrame> frames = frames_for(config_for(encoders[round]), 8);
    for (const Rect visible : {Rect{0, 0, {200, 150}}, Rect{8, 4, {192, 144}}}) {
        for (RawFrame &frame : frames) {
            frame.picture = pictures[frame.id].picture;
            frame.picture.format.visible = visible;
        }
        const long before = simgpu::counter("surface_maps") + simgpu::counter("surface_copies");
        const auto coded = run(*encoder_for(config_for(encoders[round], visible.size)), frames);
        CHECK_EQ(simgpu::counter("surface_maps") + simgpu::counter("surface_copies"), before);
        CHECK_EQ(simgpu::counter("processed"), visible.at_origin() ? 0 : 8);
        for (const Encoded &frame : coded)
            CHECK_EQ(noted_crc(frame), crc_of(frames[frame.id].picture));
    }
    CHECK_EQ(counters().copies.load(), 0);
}

TEST(gives_converted_pictures_that_outlive_their_processor)
{
    const Clip clip = make_clip(Codec::h264, 1);
    const Picture decoded = run(*decoder_for(clip.units), clip.units).at(0).picture;
    const Conversion smaller{{PixelFormat::nv12, {96, 64}, {0, 0, {96, 64}}}};
    for (const bool linear : {false, true}) {
        const Picture result =
            value_of(convert::GpuConverter(gpu().display, gpu().watchdog).convert(decoded, smaller, linear));
        CHECK_EQ(lineages({{0, result}}), lineages({{0, decoded}}));
    }
    CHECK_EQ(simgpu::counter("misuses"), 0);
    CHECK_EQ(simgpu::counter("live_contexts"), 0);
}

TEST(repacks_planes_on_the_cpu_and_converts_colours_on_the_gpu)
{
    EncoderConfig config = config_for(Codec::h264);
    config.source_pixels = PixelFormat::i420;
    const auto frames = frames_for(config, 1);
    const auto coded = run(*encoder_for(config), frames);
    CHECK_EQ(counters().copies.load(), 1);
    CHECK_EQ(simgpu::counter("processed"), 0);

    config.source_pixels = PixelFormat::bgra;
    CHECK_EQ(run(*encoder_for(config), frames_for(config, 4)).size(), 4);
    CHECK_EQ(simgpu::counter("processed"), 4);
    config.source_pixels = PixelFormat::gbr;
    CHECK_EQ(run(*encoder_for(config), frames_for(config, 4)).size(), 4);
    CHECK_EQ(simgpu::counter("processed"), 4);
    CHECK_EQ(counters().copies.load(), 9);

    const RawFormat nv12{PixelFormat::nv12, config.size, {0, 0, config.size}};
    CHECK_EQ(noted_crc(coded[0]),
             crc_of(value_of(convert::CpuConverter(counters()).convert(frames[0].picture, {nv12}))));
}
