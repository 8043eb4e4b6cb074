// The GPU's decoding engine, on the real runtime and the simulated GPU.
#include "support/driver.h"
#include "vpl/rig.h"

#include <set>

using namespace rig;

namespace {

std::multiset<uint64_t> serials_shown(const std::vector<AccessUnitPtr> &units)
{
    std::multiset<uint64_t> serials;
    for (const AccessUnitPtr &unit : units)
        if (unit->shown)
            serials.insert(unit->serial);
    return serials;
}

std::multiset<uint64_t> serials_of(const std::vector<Decoded> &pictures)
{
    std::multiset<uint64_t> serials;
    for (const Decoded &picture : pictures)
        serials.insert(picture.serial);
    return serials;
}

AccessUnitPtr with_data(const AccessUnitPtr &unit, std::vector<uint8_t> data)
{
    auto changed = std::make_shared<AccessUnit>(*unit);
    changed->data = Bytes::padded(std::move(data));
    return changed;
}

} // namespace

TEST_EACH(gives_every_picture_right_at_any_depth_though_all_are_held, std::size(decoders))
{
    const Clip clip = make_clip(decoders[round], 40);
    const auto expected = true_lineages(clip);
    CHECK_EQ(expected.size(), 40);
    simgpu::set_latency_us(300);
    for (const unsigned depth : {0, 1, 16}) {
        const auto pictures = run(*decoder_for(clip.units, {false, depth}), clip.units);
        CHECK_EQ(lineages(pictures), expected);
        CHECK_EQ(serials_of(pictures), serials_shown(clip.units));
        CHECK(std::ranges::none_of(pictures, &Decoded::damaged));
        CHECK_EQ(pictures.back().picture.format.visible, Rect{0, 0, {176, 144}});
    }
    CHECK_EQ(simgpu::counter("misuses"), 0);
    for (const char *kind : {"live_surfaces", "live_contexts", "live_buffers", "live_displays"})
        CHECK_EQ(simgpu::counter(kind), 0);
}

TEST(recycles_its_surfaces_and_keeps_the_gpu_supplied)
{
    const Clip clip = make_clip(Codec::h264, 100);
    simgpu::set_latency_us(3000);
    const auto decoder = decoder_for(clip.units);
    for (const AccessUnitPtr &unit : clip.units) {
        std::vector<Decoded> dropped;
        value_of(feed(*decoder, {&unit, 1}, dropped));
    }
    CHECK(simgpu::counter("surfaces_created") <= 14);
    CHECK(simgpu::counter("max_queued") >= 3);
}

// The runtime's threads would race over a list that grows with the first pictures.
TEST(the_first_vp9_picture_is_decoded_alone)
{
    const Clip clip = make_clip(Codec::vp9, 8, "-lag-in-frames 0");
    simgpu::set_latency_us(50'000);
    const auto decoder = decoder_for(clip.units);
    value_of(decoder->submit(clip.units[0]));
    CHECK(!decoder->has_room());
    CHECK_EQ(run(*decoder, std::vector(clip.units.begin() + 1, clip.units.end())).size(), 8);
    CHECK_EQ(simgpu::counter("max_queued"), default_depth);
}

TEST_ON_SIMULATOR(av1_fills_its_depth_and_no_more, 4,
                  "The real driver queues a batch of its own beside the pictures.")
{
    const unsigned depth = round + 1;
    const Clip clip = make_clip(Codec::av1, 12, "-lag-in-frames 0");
    simgpu::set_latency_us(50'000);
    const auto pictures = run(*decoder_for(clip.units, {false, depth}), clip.units);
    CHECK_EQ(serials_of(pictures), serials_shown(clip.units));
    CHECK_EQ(simgpu::counter("max_queued"), depth);
}

TEST_EACH(holds_nothing_back_in_a_stream_that_does_not_reorder, std::size(decoders))
{
    const char *options[] = {
        "-bf 0 -refs 4", "-x265-params log-level=none:bframes=0:ref=3", "", "", "-bf 0 -flags low_delay", ""};
    const Clip clip = make_clip(decoders[round], 10, options[round]);
    const auto decoder = decoder_for(clip.units, {true});
    CHECK_EQ(decoder->delay(), 0);
    for (const AccessUnitPtr &unit : clip.units) {
        std::vector<Decoded> pictures;
        value_of(decoder->submit(unit));
        value_of(collect(*decoder, pictures));
        CHECK_EQ(serials_of(pictures), serials_shown({unit}));
    }
}

TEST_EACH(holds_no_more_than_its_delay_says, 3)
{
    const Clip clip = make_clip(std::array{Codec::h264, Codec::h265, Codec::mpeg2}[round], 24);
    const auto decoder = decoder_for(clip.units);
    std::vector<Decoded> pictures;
    for (const AccessUnitPtr &unit : clip.units) {
        value_of(decoder->submit(unit));
        value_of(collect(*decoder, pictures));
        CHECK(unit->serial - pictures.size() <= decoder->delay() + unit->stream->coded.reordered_pictures);
    }
}

TEST_EACH(goes_on_after_a_drain_and_starts_afresh_after_a_flush, std::size(decoders))
{
    const char *options[] = {"-bf 0", "-x265-params log-level=none:bframes=0", "", "", "-bf 0", ""};
    const Clip clip = make_clip(decoders[round], 12, options[round]);
    const auto expected = clean_run(clip);
    const auto decoder = decoder_for(clip.units);
    std::vector<Decoded> pictures;
    value_of(drain(*decoder, pictures));
    for (const AccessUnitPtr &unit : clip.units) {
        value_of(feed(*decoder, {&unit, 1}, pictures));
        value_of(drain(*decoder, pictures));
        CHECK(decoder->kept_references());
    }
    CHECK_EQ(lineages(pictures), expected);

    value_of(decoder->flush());
    value_of(feed(*decoder, std::span(clip.units).first(7), pictures));
    value_of(decoder->flush());
    CHECK_EQ(lineages(run(*decoder, clip.units)), expected);
}

TEST(asks_the_driver_for_no_outcome_that_the_runtime_has_had)
{
    const Clip clip = make_clip(Codec::vp9, 12);
    const auto decoder = decoder_for(clip.units);
    CHECK_EQ(run(*decoder, clip.units).size(), 12);
    CHECK_EQ(simgpu::counter("repeated_syncs"), 0);
}

TEST(shows_a_vp9_frame_again)
{
    Clip clip = make_clip(Codec::vp9, 1);
    constexpr uint8_t show_first_reference = 0x88;
    clip.units = parse(Codec::vp9, {clip.units[0]->data, Bytes::padded({show_first_reference})});
    const auto pictures = run(*decoder_for(clip.units), clip.units);
    CHECK_EQ(serials_of(pictures), std::multiset<uint64_t>{1, 2});
    CHECK_EQ(crc_of(pictures[1].picture), crc_of(pictures[0].picture));
}

TEST(keeps_an_odd_size)
{
    for (const Codec codec : {Codec::vp9, Codec::av1, Codec::mpeg2, Codec::jpeg}) {
        const Clip clip = make_clip(codec, 1, "", {65, 49});
        const auto decoder = decoder_for(clip.units);
        CHECK_EQ(text(info_of(codec).title, decoder->format().visible.size),
                 text(info_of(codec).title, "65x49"));
        CHECK_EQ(run(*decoder, clip.units).at(0).picture.format.visible.size, Size{65, 49});
    }
}

TEST(gives_deep_and_rich_formats)
{
    const std::tuple<Codec, const char *, PixelFormat> cases[] = {
        {Codec::h265, "yuv420p10le", PixelFormat::p010}, {Codec::h265, "yuv420p12le", PixelFormat::p012},
        {Codec::h265, "yuv422p10le", PixelFormat::y210}, {Codec::h265, "yuv444p", PixelFormat::vuya},
        {Codec::vp9, "yuv420p10le", PixelFormat::p010},  {Codec::vp9, "yuv444p10le", PixelFormat::y410},
        {Codec::av1, "yuv420p10le", PixelFormat::p010},
    };
    for (const auto &[codec, name, pixels] : cases) {
        const Clip clip = make_clip(codec, 3, text("-pix_fmt ", name));
        const auto pictures = run(*decoder_for(clip.units), clip.units);
        CHECK_EQ(lineages(pictures).size(), 3);
        CHECK_EQ(pictures[0].picture.format.pixels, pixels);
    }
}

TEST(works_on_the_node_that_is_named)
{
    const Clip clip = make_clip(Codec::h264, 3);
    g_setenv("SIMGPU_NODES", "foreign,arc,arc", true);
    const vpl::Gpu third{value_of(va::Display::open("/dev/dri/renderD130")), &counters()};
    run(*value_of(vpl::open_decoder(third, *clip.units[0], {})), clip.units);
    CHECK_EQ(simgpu::counter("pictures_130"), 3);
}

TEST(says_what_the_gpu_cannot_decode)
{
    const auto open = [](const Clip &clip) { return vpl::open_decoder(gpu(), *clip.units[0], {}); };
    if (!check::real_driver_is("meteor-lake")) {
        refused(open(make_clip(Codec::vp8, 1)), Errc::unsupported, "cannot decode VP8.");
        CHECK(value_of(vpl::capabilities(gpu().display, Codec::vp8, Direction::decode)).empty());
    }
    refused(open(make_clip(Codec::h264, 1, "-pix_fmt yuv420p10le")), Errc::unsupported, "profile high-10");
    refused(open(make_clip(Codec::h264, 1, "", {4112, 16})), Errc::unsupported, "to 4096x4096");
    for (const Codec codec : decoders)
        CHECK_EQ(value_of(vpl::capabilities(gpu().display, codec, Direction::decode)).formats.at(0),
                 PixelFormat::nv12);
}

TEST_EACH(follows_a_keyframe_whose_headers_need_another_session, 4)
{
    Clip clip = make_clip(decoders[round], 6);
    const Clip larger = make_clip(decoders[round], 6, "", {352, 288});
    auto expected = clean_run(clip);
    std::ranges::copy(clean_run(larger), std::back_inserter(expected));
    for (const AccessUnitPtr &unit : larger.units) {
        auto next = std::make_shared<AccessUnit>(*unit);
        next->serial = clip.units.size() + 1;
        clip.units.push_back(next);
    }
    const auto pictures = run(*decoder_for(clip.units), clip.units);
    CHECK_EQ(lineages(pictures), expected);
    CHECK_EQ(pictures[5].picture.format.visible.size, Size{176, 144});
    CHECK_EQ(pictures[6].picture.format.visible.size, Size{352, 288});
    CHECK(pictures[6].picture.format.visible.fits_in(pictures[6].picture.format.size));
}

TEST_EACH(passes_over_cut_garbled_and_empty_units, std::size(decoders))
{
    const Clip clip = make_clip(decoders[round], 8);
    const auto expected = clean_run(clip);
    for (size_t victim = 1; victim < clip.units.size(); victim++)
        for (const size_t kept : {0, 1, 5, 9, 20}) {
            auto units = clip.units;
            std::vector<uint8_t> data(units[victim]->data.view.begin(), units[victim]->data.view.end());
            data.resize(std::min(kept, data.size()));
            data.resize(data.size() + (victim % 2 ? kept : 0), 0xa5);
            units[victim] = with_data(units[victim], data);
            const auto decoder = decoder_for(units);
            run(*decoder, units);
            CHECK_EQ(lineages(run(*decoder, clip.units)), expected);
        }
}
