// What the GPU's engines give out, and what they say, when the GPU fails.
#include "device/frame_tracker.h"
#include "support/driver.h"
#include "vpl/rig.h"

using namespace rig;

namespace {

const std::string losses[] = {"hang:", "fail:", "lost:"};

template <class Input, class Output>
Status run_into(Engine<Input, Output> &engine, const std::vector<Input> &inputs, std::vector<Output> &results)
{
    return feed(engine, inputs, results).and_then([&] { return drain(engine, results); });
}

// For each of the GPU's pictures, how many come out before its unit goes in.
std::vector<size_t> pictures_ahead(const Clip &clip)
{
    const auto decoder = decoder_for(clip.units);
    std::vector<size_t> counts;
    std::vector<Decoded> pictures;
    for (const AccessUnitPtr &unit : clip.units) {
        const size_t before = pictures.size();
        value_of(decoder->submit(unit));
        value_of(collect(*decoder, pictures));
        counts.resize(simgpu::counter("decoded"), before);
    }
    return counts;
}

} // namespace

TEST_EACH(a_decoder_gives_out_what_finished_before_a_fault_and_nothing_wrong, std::size(decoders))
{
    const Clip clip = make_clip(decoders[round], 7);
    const auto ahead = pictures_ahead(clip);
    const auto expected = clean_run(clip);
    simgpu::set_latency_us(500);
    for (const std::string &loss : losses)
        for (size_t at = 0; at < ahead.size(); at++) {
            const auto decoder = decoder_for(clip.units);
            simgpu::set_fault(text(loss, at + 1));
            std::vector<Decoded> pictures;
            refused(run_into(*decoder, clip.units, pictures), Errc::io);
            // The real driver may blame the hang on a picture before it.
            CHECK(check::on_real_driver() || pictures.size() >= ahead[at]);
            CHECK(pictures.size() < expected.size());
            CHECK_EQ(lineages(pictures), std::vector(expected.begin(), expected.begin() + pictures.size()));
            CHECK(std::ranges::none_of(pictures, &Decoded::damaged));
        }
    CHECK_EQ(simgpu::counter("misuses"), 0);
}

// Intel's driver reports no damage in AV1.
TEST_EACH(a_decoder_flags_a_picture_that_the_gpu_found_damaged, 5)
{
    using enum Codec;
    const Clip clip = make_clip(std::array{h264, h265, vp9, mpeg2, jpeg}[round], 4);
    simgpu::set_fault("corrupt:1");
    const auto pictures = run(*decoder_for(clip.units), clip.units);
    CHECK_EQ(pictures.size(), 4);
    CHECK(pictures[0].damaged);
}

// With the flags that the device's FrameTracker derives from the units that the engine has rejected.
static std::vector<Decoded> run_tracked(DecoderEngine &decoder, const Clip &clip)
{
    const std::vector<Decoded> pictures = run(decoder, clip.units);
    std::vector<InputResult> results;
    FrameTracker tracker(results);
    for (const AccessUnitPtr &unit : clip.units)
        tracker.submitted(unit, true);
    for (const AccessUnitPtr &unit : decoder.take_rejected())
        tracker.rejected(*unit);
    std::vector<Decoded> delivered;
    for (const Decoded &picture : pictures)
        if (const auto frame = tracker.received(picture))
            delivered.push_back({picture.serial, picture.picture, frame->damaged});
    return delivered;
}

TEST_EACH(a_decoder_takes_data_that_the_driver_rejects_for_damage, std::size(decoders))
{
    const Clip clip = make_clip(decoders[round], 6);
    const auto expected = clean_run(clip);
    for (long at = simgpu::counter("decoded"); at > 0; at--) {
        const auto decoder = decoder_for(clip.units);
        simgpu::set_fault(text("reject:", at));
        auto pictures = run_tracked(*decoder, clip);
        std::erase_if(pictures, [](const Decoded &picture) { return picture.damaged; });
        for (const uint32_t lineage : lineages(pictures))
            CHECK_EQ(std::ranges::count(expected, lineage), 1);
        CHECK_EQ(lineages(run(*decoder, clip.units)), expected);
    }
}

TEST(the_damage_of_a_rejected_reference_ends_with_an_open_gop)
{
    const Clip clip = make_clip(Codec::mpeg2, 20, "-flags -cgop");
    const auto expected = clean_run(clip);
    simgpu::set_fault("reject:2");
    const auto pictures = run_tracked(*decoder_for(clip.units), clip);
    CHECK_EQ(pictures.size(), 20);
    for (size_t i = 0; i < pictures.size(); i++)
        CHECK_EQ(pictures[i].damaged, i > 0 && i < 12);
    CHECK_EQ(lineages({pictures.begin() + 12, pictures.end()}),
             std::vector(expected.begin() + 12, expected.end()));
}

TEST_EACH(an_encoder_gives_out_what_finished_before_a_fault_and_nothing_wrong, std::size(encoders) * 2)
{
    EncoderConfig config = config_for(encoders[round / 2], {128, 128});
    config.settings.b_frames = round % 2 * 2;
    const auto frames = frames_for(config, 6);
    const auto expected = run(*encoder_for(config), frames);
    simgpu::set_latency_us(500);
    for (const std::string &loss : losses)
        for (size_t at = 0; at < frames.size(); at++) {
            const auto encoder = encoder_for(config);
            simgpu::set_fault(text(loss, at + 1));
            std::vector<Encoded> coded;
            refused(run_into(*encoder, frames, coded), Errc::io);
            // The runtime gives up the frames that it was holding back.
            CHECK(coded.size() <= at && coded.size() + encoder->traits().delay >= at);
            for (size_t i = 0; i < coded.size(); i++)
                CHECK(std::ranges::equal(coded[i].data.view, expected[i].data.view));
        }
    CHECK_EQ(simgpu::counter("misuses"), 0);
}

TEST(an_encoder_codes_no_picture_whose_conversion_hung)
{
    EncoderConfig config = config_for(Codec::h264);
    config.source_pixels = PixelFormat::bgra;
    config.settings.low_latency = true;
    simgpu::set_fault("hang:3@process");
    std::vector<Encoded> coded;
    refused(run_into(*encoder_for(config), frames_for(config, 5), coded), Errc::io, "hung");
    CHECK_EQ(ids_of(coded), ids_below(2));
}

TEST(a_lack_of_memory_is_a_loss_and_no_refusal)
{
    const Clip clip = make_clip(Codec::h264, 3);
    const EncoderConfig config = config_for(Codec::h264);
    const auto transcode = [&]() -> Status {
        std::vector<Decoded> pictures;
        std::vector<Encoded> coded;
        const auto decoder = vpl::open_decoder(gpu(), *clip.units[0], {});
        RETURN_IF_FAILED(decoder);
        RETURN_IF_FAILED(run_into(**decoder, clip.units, pictures));
        const auto encoder = vpl::open_encoder(gpu(), config);
        RETURN_IF_FAILED(encoder);
        return run_into(**encoder, frames_for(config, 2), coded);
    };
    value_of(transcode());
    for (long at = simgpu::counter("surfaces_created"); at > 0; at--) {
        simgpu::set_fault(text("alloc:", at));
        if (const Status outcome = transcode(); !outcome)
            refused(outcome, Errc::io);
    }
    CHECK(simgpu::counter("faults") > 0);
}

TEST(the_watchdog_finds_a_gpu_that_never_answers)
{
    const Clip clip = make_clip(Codec::h264, 3);
    const EncoderConfig config = config_for(Codec::h264);
    vpl::Gpu impatient = gpu();
    impatient.watchdog = std::chrono::milliseconds(20);
    simgpu::set_fault("stall:1+");
    std::vector<Decoded> pictures;
    refused(run_into(*value_of(vpl::open_decoder(impatient, *clip.units[0], {})), clip.units, pictures),
            Errc::io, "not answered");
    std::vector<Encoded> coded;
    refused(run_into(*value_of(vpl::open_encoder(impatient, config)), frames_for(config, 3), coded), Errc::io,
            "not answered");
    CHECK(pictures.empty() && coded.empty());

    // What was given up is freed once the GPU does answer.
    simgpu::set_fault("");
    impatient.display.reset();
    while (simgpu::counter("live_displays") > 0)
        g_usleep(1000);
}
