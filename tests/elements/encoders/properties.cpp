// The properties themselves: their flags, presets, and settings that cannot be.
#include "judge.h"
#include "support/clips.h"

#include <filesystem>
#include <fstream>

using namespace rig;

namespace {

struct Contradiction {
    std::string start, change, words, downstream;
};

const Contradiction contradictions[] = {
    {"max-bitrate=3000", "bitrate=4000",
     "max-bitrate is 3000, which is below the bitrate of 4000. Make it 0, or"},
    {"max-qp=30", "min-qp=40", "min-qp is 40, which is above the max-qp of 30. Make it 30 or less"},
    {"low-latency=true", "b-frames=2", "b-frames is 2, which holds frames back"},
    {"low-latency=true", "rc-lookahead=10", "rc-lookahead is 10, which holds frames back"},
    {"low-latency=true", "tune=file", "tune is file, which holds frames back"},
    {"tune=file", "scalability-mode=L1T2", "or make scalability-mode L1T1"},
    {"intra-refresh=true", "b-frames=1", "b-frames is 1, and a refresh wave needs frames in order"},
    {"", "b-frames=1", "b-frames is 1, and the profile constrained-baseline has none",
     "profile=constrained-baseline"},
    {"", "bitrate=90000", "The level 3 is too low", "level=(string)3"},
};

// As today's release saves it. Users keep such files, so this text is never to be edited.
constexpr const char *saved_preset = R"([_presets_]
element-name=GstStatefulH264Enc
version=1.22.0

[studio]
rate-control=qvbr
bitrate=6000
max-bitrate=9000
cpb-size=12000
max-frame-size=200000
qp-i=20
qp-p=22
qp-b=24
min-qp=10
max-qp=45
icq-quality=21
qvbr-quality=23
gop-size=120
b-frames=3
ref-frames=4
rc-lookahead=20
num-slices=2
intra-refresh=true
disable-hrd-conformance=false
target-usage=2
coded-framerate=30000/1001
low-latency=true
async-depth=3
)";

// The user's own presets stay untouched. GLib reads the variable once, as GStreamer starts.
const bool has_own_presets = g_setenv("XDG_DATA_HOME", clips::scratch_path("data").c_str(), TRUE);

} // namespace

TEST_EACH(every_setting_can_change_while_playing_and_the_numbers_can_be_controlled, all_encoders.size())
{
    const Harness harness(all_encoders[round] + "enc");
    g_auto(GStrv) names = gst_preset_get_property_names(GST_PRESET(harness.element()));
    CHECK(g_strv_length(names) >= 4);
    for (gchar **name = names; *name; name++) {
        const GParamSpec *spec = g_object_class_find_property(G_OBJECT_GET_CLASS(harness.element()), *name);
        CHECK(spec->flags & GST_PARAM_MUTABLE_PLAYING);
        CHECK(spec->value_type != G_TYPE_UINT || spec->flags & GST_PARAM_CONTROLLABLE);
    }
}

TEST(a_preset_file_of_the_first_release_loads_whole)
{
    const std::string folder = clips::scratch_path("presets");
    std::filesystem::create_directory(folder);
    CHECK(std::ofstream(folder + "/GstStatefulH264Enc.prs") << saved_preset);
    CHECK(gst_preset_set_app_dir(folder.c_str()));

    const Harness harness("h264enc");
    CHECK(gst_preset_load_preset(GST_PRESET(harness.element()), "studio"));
    const std::string text = saved_preset;
    std::istringstream lines(text.substr(text.find("rate-control")));
    for (std::string name, value; std::getline(lines >> std::ws, name, '=') >> value;)
        CHECK_EQ(get(harness.element(), name.c_str()), value);
}

TEST_EACH(a_preset_file_loads_with_a_byte_order_mark_and_with_crlf, 3)
{
    std::string content = round == 0 ? "" : "\xef\xbb\xbf";
    for (const char c : std::string_view(saved_preset))
        content += c == '\n' && round != 1 ? "\r\n" : std::string(1, c);
    const std::string folder = clips::scratch_path("edited" + std::to_string(round));
    std::filesystem::create_directory(folder);
    CHECK(std::ofstream(folder + "/GstStatefulH264Enc.prs") << content);
    CHECK(gst_preset_set_app_dir(folder.c_str()));

    const Harness harness("h264enc");
    g_auto(GStrv) names = gst_preset_get_preset_names(GST_PRESET(harness.element()));
    CHECK(g_strv_contains(names, "studio"));
    CHECK(!gst_preset_load_preset(GST_PRESET(harness.element()), "absent"));
    CHECK(gst_preset_load_preset(GST_PRESET(harness.element()), "studio"));
    CHECK_EQ(get(harness.element(), "rate-control"), "qvbr");
    CHECK_EQ(get(harness.element(), "coded-framerate"), "30000/1001");
    CHECK_EQ(get(harness.element(), "async-depth"), "3");
}

TEST_EACH(a_preset_saves_the_settings_and_loads_while_playing_as_one_change, all_encoders.size())
{
    const std::string &codec = all_encoders[round];
    CHECK(has_own_presets);
    const std::string folder = g_get_user_data_dir() + std::string("/gstreamer-1.0/presets");
    const Encoding saved(codec, "coded-framerate=50/1 paused=true" +
                                    if_video(codec, "bitrate=5000 max-bitrate=6000"));
    CHECK(gst_preset_save_preset(GST_PRESET(saved.element()), "mine"));
    const std::string file = clips::content_of(folder + "/" + G_OBJECT_TYPE_NAME(saved.element()) + ".prs");
    CHECK(file.find("device") == std::string::npos && file.find("paused") == std::string::npos);

    Encoding run(codec, if_video(codec, "max-bitrate=3000"));
    run.feed(2);
    // A frame comes as soon as the element tells of the first new value.
    const auto feed_one = +[](Encoding *encoding) { encoding->feed(1); };
    g_signal_connect_swapped(run.element(), codec == "jpeg" ? "notify::quality" : "notify::bitrate",
                             G_CALLBACK(feed_one), &run);
    CHECK(gst_preset_load_preset(GST_PRESET(run.element()), "mine"));
    CHECK_EQ(run.finish().at(2).field("framerate"), "50/1");
    CHECK_EQ(run.warnings(), Texts{});
}

TEST_EACH(settings_that_contradict_each_other_are_an_error_at_the_start, std::size(contradictions))
{
    const auto &[start, change, words, downstream] = contradictions[round];
    CHECK_SAYS(Encoding("h264", start + " " + change, {}, downstream).error(), words);
}

TEST_EACH(while_playing_they_are_refused_with_a_warning_and_the_stream_goes_on, std::size(contradictions))
{
    const auto &[start, change, words, downstream] = contradictions[round];
    const std::string property = change.substr(0, change.find('='));
    Encoding run("h264", start, {}, downstream);
    const std::string before = get(run.element(), property.c_str());
    run.feed(3);
    run.change(change);
    Texts told;
    const auto note = +[](GstElement *element, GParamSpec *spec, Texts *values) {
        values->push_back(get(element, spec->name));
    };
    g_signal_connect(run.element(), ("notify::" + property).c_str(), G_CALLBACK(note), &told);
    run.feed(3);

    const Frames frames = run.finish();
    CHECK_EQ(frames.size(), 6);
    CHECK_EQ(keyframes_of(frames), Numbers{0});
    CHECK_EQ(run.warnings().size(), 1);
    CHECK_SAYS(run.warnings()[0], "The change to " + change + " is refused");
    CHECK_SAYS(run.warnings()[0], words);
    CHECK_EQ(told, Texts{before});
}

TEST(a_change_that_comes_with_new_caps_is_refused_and_the_caps_are_taken)
{
    Encoding run("h264", "low-latency=true");
    run.feed(2);
    run.change("b-frames=2");
    run.use({256, 144});
    run.feed(2);
    check_pictures(run, part(run.finish(), 2), 2, 4);
    CHECK_EQ(run.warnings().size(), 1);
}

TEST_EACH(a_value_that_the_engine_adjusts_is_named_once_with_the_one_in_force, h26x_codecs.size())
{
    Encoding run(h26x_codecs[round], "num-slices=500");
    run.feed(2);
    run.reset();
    run.feed(2);
    const Frames frames = finish_and_check(run);
    const size_t slices = header_values(run.codec, {frames[0]},
                                        round == 0 ? "first_mb_in_slice" : "first_slice_segment_in_pic_flag")
                              .size();
    CHECK_EQ(run.warnings().size(), 1);
    for (const std::string &words :
         {std::string("num-slices"), std::to_string(slices), std::string("not 500")})
        CHECK_SAYS(run.warnings()[0], words);
}
