// The presets that come with the plugin.
#include "judge.h"
#include "support/clips.h"

#include <filesystem>
#include <fstream>

using namespace rig;

namespace {

const Texts codecs = {"h264", "h265", "vp8", "vp9", "av1"};

// The user's own presets stay untouched. GLib reads the variable once, as GStreamer starts.
const bool has_own_presets = g_setenv("XDG_DATA_HOME", clips::scratch_path("data").c_str(), TRUE);

Texts names_of(GstElement *element)
{
    g_auto(GStrv) names = gst_preset_get_preset_names(GST_PRESET(element));
    return {names, names + g_strv_length(names)};
}

} // namespace

TEST_EACH(each_preset_follows_any_other_with_no_warning_and_keeps_the_bitrate, codecs.size())
{
    Encoding run(codecs[round], "bitrate=1500");
    for (const std::string name : {"file", "call", "stream", "screen", "file"}) {
        CHECK(gst_preset_load_preset(GST_PRESET(run.element()), name.c_str()));
        g_autofree char *comment = nullptr;
        CHECK(gst_preset_get_meta(GST_PRESET(run.element()), name.c_str(), "comment", &comment) && comment);
        run.feed(10);
        CHECK_EQ(run.latency() == 0, name == "call" || name == "screen");
    }
    const Frames frames = run.finish();
    CHECK_EQ(keyframes_of(frames), Numbers{0, 10, 20, 30, 40});
    for (int first = 0; first < 50; first += 10)
        check_pictures(run, part(frames, first, first + 10), first, first + 10);
    CHECK_EQ(run.warnings(), Texts{});
    CHECK_EQ(get(run.element(), "bitrate"), "1500");
}

TEST(a_saved_preset_goes_before_a_shipped_one_and_hides_no_other)
{
    CHECK(has_own_presets);
    const std::string folder = g_get_user_data_dir() + std::string("/gstreamer-1.0/presets");
    const std::string file = folder + "/GstStatefulVP9Enc.prs";
    std::filesystem::create_directories(folder);
    CHECK(std::ofstream(file)
          << "[_presets_]\nelement-name=GstStatefulVP9Enc\nversion=1.22.0\n\n[call]\ngop-size=77\n");
    const Harness harness("vp9enc");
    GstPreset *presets = GST_PRESET(harness.element());
    CHECK_EQ(names_of(harness.element()), Texts{"call", "file", "screen", "stream"});
    CHECK(gst_preset_load_preset(presets, "call"));
    CHECK_EQ(get(harness.element(), "gop-size"), "77");
    CHECK_EQ(get(harness.element(), "low-latency"), "false");
    CHECK(gst_preset_delete_preset(presets, "call") && gst_preset_load_preset(presets, "call"));
    CHECK_EQ(get(harness.element(), "low-latency"), "true");
    std::filesystem::remove(file);
}

TEST_EACH(the_presets_of_gstreamers_encoding_targets_code_a_stream, 2)
{
    Encoding run("h264");
    CHECK(gst_preset_load_preset(GST_PRESET(run.element()), round ? "Quality Normal" : "Profile YouTube"));
    run.feed(8);
    finish_and_check(run);
    CHECK_EQ(get(run.element(), "rate-control"), "icq");
    CHECK_EQ(run.warnings(), Texts{});
}
