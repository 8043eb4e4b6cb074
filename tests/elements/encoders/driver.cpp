// The values that reach the simulated GPU's driver, and the likeness to the qsv elements, which need a GPU.
#include "support/driver.h"
#include "elements/rig/pipeline.h"
#include "judge.h"

#include <simgpu/control.h>
#include <va/va.h>

using namespace rig;

namespace {

struct Row {
    Texts codecs;
    std::string start, change;
    std::string counter;
    long before, after;
};

// Debian 12's driver has no ICQ for H.265 on Arc.
const Texts icq_codecs = check::real_driver_is("non-free-12") ? Texts{"h264"} : h26x_codecs;

const Row rows[] = {
    {video_codecs, "", "rate-control=cbr", "rate_control", VA_RC_VBR, VA_RC_CBR},
    {icq_codecs, "rate-control=icq", "rate-control=qvbr", "rate_control", VA_RC_ICQ, VA_RC_QVBR},
    {video_codecs, "rate-control=cbr bitrate=700", "bitrate=900", "bitrate", 700'000, 900'000},
    {video_codecs, "max-bitrate=4000", "max-bitrate=2500", "max_bitrate", 4'000'000, 2'500'000},
    {video_codecs, "bitrate=1000 max-bitrate=4000", "bitrate=3000", "bitrate", 1'000'000, 3'000'000},
    {video_codecs, "cpb-size=4096", "cpb-size=2048", "cpb_size", 4'096'000, 2'048'000},
    {h26x_codecs, "max-frame-size=50000", "max-frame-size=30000", "max_frame_size", 8 * 50'000, 8 * 30'000},
    {video_codecs, "rate-control=cqp qp-p=30", "qp-p=40", "qp", 30, 40},
    {video_codecs, "rate-control=cqp gop-size=1 qp-i=20", "qp-i=33", "qp", 20, 33},
    {h26x_codecs, "rate-control=cqp b-frames=2 qp-b=35", "qp-b=38", "qp", 35, 38},
    {h26x_codecs, "min-qp=12", "min-qp=20", "min_qp", 12, 20},
    {h26x_codecs, "max-qp=45", "max-qp=40", "max_qp", 45, 40},
    {icq_codecs, "rate-control=icq icq-quality=21", "icq-quality=31", "quality", 21, 31},
    {h26x_codecs, "rate-control=qvbr qvbr-quality=22", "qvbr-quality=32", "quality", 22, 32},
    {{"jpeg"}, "quality=60", "quality=90", "quality", 60, 90},
    {h26x_codecs, "num-slices=1", "num-slices=3", "slices", 1, 3},
    {{"h264"}, "max-slice-size=1200", "max-slice-size=900", "max_slice_size", 1200, 900},
    {video_codecs, "target-usage=1", "target-usage=7", "target_usage", 1, 7},
    {video_codecs, "", "coded-framerate=30000/1001", "frame_rate_milli", 25'000, 29'970},
};

// After three more frames.
long reaching_the_driver(Encoding &run, const std::string &counter)
{
    run.feed(3);
    run.drain();
    const long value = simgpu::counter("last_" + counter);
    // H.264 states its rates in steps of 1024.
    return counter.ends_with("bitrate") ? (value + 5000) / 10'000 * 10'000 : value;
}

// Past sixteen bits a rate counts in steps of two.
void check_noted_rate(const Frame &frame, long kbit_per_second)
{
    CHECK(std::abs(std::stol(notes_in({frame}, "bitrate").at(0)) - 1000 * kbit_per_second) <= 1024);
}

} // namespace

TEST_EACH(each_setting_reaches_the_driver_at_the_start_and_while_playing, std::size(rows))
{
    const Row &row = rows[round];
    for (const std::string &codec : row.codecs) {
        Encoding run(codec, row.start);
        const auto named = [&](long value) {
            return codec + " " + row.counter + " " + std::to_string(value);
        };
        CHECK_EQ(named(reaching_the_driver(run, row.counter)), named(row.before));
        run.change(row.change);
        CHECK_EQ(named(reaching_the_driver(run, row.counter)), named(row.after));
        CHECK_EQ(run.warnings(), Texts{});
    }
}

TEST_EACH(the_presets_reach_the_driver, video_codecs.size())
{
    const std::string &codec = video_codecs[round];
    Encoding run(codec);
    const auto reaching = [&](const char *preset) {
        CHECK(gst_preset_load_preset(GST_PRESET(run.element()), preset));
        return std::vector{reaching_the_driver(run, "rate_control"), simgpu::counter("last_target_usage")};
    };
    CHECK_EQ(reaching("stream"), std::vector<long>{VA_RC_CBR, 4});
    CHECK_EQ(reaching("file"), std::vector<long>{VA_RC_VBR, 4});
    CHECK_EQ(reaching("call"), std::vector<long>{VA_RC_CBR, codec == "h265" || codec == "vp9" ? 7 : 5});
}

TEST_EACH(the_tiles_reach_the_driver, 2)
{
    Encoding run(round ? "av1" : "vp9", "tile-columns=2 tile-rows=2", {640, 384});
    CHECK_EQ(reaching_the_driver(run, "slices"), 4);
}

TEST(vp9_ends_at_sixteen_bits_and_says_so)
{
    Encoding run("vp9", "rate-control=cbr bitrate=70000");
    run.feed(1);
    check_noted_rate(run.finish().at(0), 65'535);
    CHECK_SAYS(run.warnings().at(0), "bitrate is 65535, not 70000");
}

TEST_EACH(rates_past_sixteen_bits_reach_the_driver, 3)
{
    const std::string codec = Texts{"h264", "h265", "av1"}[round];
    for (const long rate : {65'535, 65'536, 70'000}) {
        Encoding run(codec, "rate-control=cbr bitrate=" + std::to_string(rate), {640, 480});
        run.feed(1);
        check_noted_rate(run.finish().at(0), rate);
        CHECK_EQ(run.warnings(), Texts{});
    }
    Encoding run(codec, "rate-control=cbr", {640, 480});
    for (const long rate : {60'000, 90'000, 3000}) {
        run.change("bitrate=" + std::to_string(rate));
        run.feed(1);
        check_noted_rate(run.drain().back(), rate);
    }
    CHECK_EQ(run.warnings(), Texts{});
}

TEST_EACH(a_new_bitrate_starts_on_its_frame_among_b_frames, h26x_codecs.size())
{
    Encoding run(h26x_codecs[round], "rate-control=cbr bitrate=1000 b-frames=3");
    run.feed(7);
    run.change("bitrate=1100");
    run.feed(7);
    for (const Frame &frame : run.finish())
        check_noted_rate(frame, number_of(frame) < 7 ? 1000 : 1100);
}

TEST_EACH(regions_reach_the_driver_with_their_frame_alone, h26x_codecs.size())
{
    Encoding run(h26x_codecs[round], "low-latency=true");
    for (const int count : {0, 2, 0}) {
        BufferPtr buffer = run.next();
        for (int i = 0; i < count; i++)
            gst_buffer_add_video_region_of_interest_meta(buffer.get(), "face", 70 * i + 3, 5, 50, 500);
        gst_buffer_add_video_region_of_interest_meta(buffer.get(), "outside", 4000, 0, 16, 16);
        run.feed(std::move(buffer));
        run.await_frames(run.fed());
        CHECK_EQ(simgpu::counter("last_roi_count"), count);
    }
}

TEST_EACH(a_wave_of_intra_refresh_reaches_the_driver, h26x_codecs.size())
{
    Encoding run(h26x_codecs[round]);
    CHECK_EQ(reaching_the_driver(run, "intra_refresh"), 0);
    run.change("intra-refresh=true gop-size=6");
    long widest = 0;
    for (int i = 0; i < 4; i++)
        widest = std::max(widest, reaching_the_driver(run, "intra_refresh"));
    CHECK(widest > 0);
}

TEST(several_changes_open_one_new_encoder_and_a_new_bitrate_none)
{
    Encoding run("h264");
    run.feed(2);
    const long opened = simgpu::counter("contexts_created");
    run.change("bitrate=1500");
    run.feed(2);
    run.drain();
    CHECK_EQ(simgpu::counter("contexts_created"), opened);
    run.change("b-frames=2 target-usage=7 num-slices=2");
    run.feed(2);
    run.drain();
    CHECK_EQ(simgpu::counter("contexts_created"), opened + 1);
}

TEST(auto_takes_the_cpu_for_what_only_it_can_honour)
{
    const auto device_for = [](const std::string &codec, const std::string &properties,
                               const Video &video = {}) {
        Encoding run(codec, "device=auto " + properties, video);
        run.feed(2);
        CHECK_EQ(run.finish().size(), 2);
        return get(run.element(), "active-device") + " " + std::to_string(run.warnings().size());
    };
    CHECK_EQ(device_for("h264", ""), "/dev/dri/renderD128 0");
    CHECK_EQ(device_for("h264", "", {2, 2}), "cpu 0");
    CHECK_EQ(device_for("vp9", "min-qp=40"), "cpu 0");
    // Where neither can, the GPU comes as near as it can, and says so.
    CHECK_EQ(device_for("h264", "num-slices=500"), "/dev/dri/renderD128 1");
}

TEST_EACH(a_setting_that_qsv_has_too_has_its_type_and_takes_its_values, encoded_codecs.size())
{
    const Harness ours(encoded_codecs[round] + "enc");
    const ObjectPtr<GstElement> theirs(GST_ELEMENT(gst_object_ref_sink(
        gst_element_factory_make(("qsv" + encoded_codecs[round] + "enc").c_str(), nullptr))));
    g_auto(GStrv) names = gst_preset_get_property_names(GST_PRESET(ours.element()));
    Texts shared;
    for (gchar **name = names; *name; name++) {
        GParamSpec *own = g_object_class_find_property(G_OBJECT_GET_CLASS(ours.element()), *name);
        GParamSpec *other = g_object_class_find_property(G_OBJECT_GET_CLASS(theirs.get()), *name);
        if (!other)
            continue;
        shared.emplace_back(*name);
        CHECK_EQ(G_PARAM_SPEC_TYPE(own), G_PARAM_SPEC_TYPE(other));
        if (!G_IS_PARAM_SPEC_ENUM(own))
            continue;
        for (const GEnumValue *value = G_PARAM_SPEC_ENUM(own)->enum_class->values; value->value_nick; value++)
            if (const auto *same =
                    g_enum_get_value_by_nick(G_PARAM_SPEC_ENUM(other)->enum_class, value->value_nick))
                CHECK_EQ(value->value, same->value);
    }
    const size_t least[] = {15, 14, 9, 9, 2};
    CHECK(shared.size() >= least[round]);
}

TEST(the_settings_of_qsvh264enc_mean_the_same_to_the_driver)
{
    const auto values_from = [](const std::string &element) {
        Pipeline pipeline("videotestsrc num-buffers=8 ! " + Video{}.caps() + " ! " + element +
                          " rate-control=vbr bitrate=3000 max-bitrate=4000 gop-size=4 b-frames=1 ref-frames=2"
                          " target-usage=7 disable-hrd-conformance=true ! fakesink name=sink");
        std::vector<long> values = each(
            pipeline.run(), [](const Frame &frame) { return long(frame.has(GST_BUFFER_FLAG_DELTA_UNIT)); });
        for (const std::string counter : {"rate_control", "bitrate", "max_bitrate", "target_usage"})
            values.push_back(simgpu::counter("last_" + counter));
        return values;
    };
    CHECK_EQ(values_from("statefulh264enc"), values_from("qsvh264enc"));
}
