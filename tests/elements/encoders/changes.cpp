// Changes of settings while playing.
#include "judge.h"
#include "support/clips.h"

#include <algorithm>
#include <gst/controller/controller.h>

using namespace rig;

namespace {

// A change for each property of the manual's table, and the settings that it starts from.
struct Example {
    std::string start, value;
};

const std::map<std::string, Example> examples = {
    {"bitrate", {"rate-control=cbr", "1500"}},
    {"max-bitrate", {"max-bitrate=5000", "3000"}},
    {"cpb-size", {"cpb-size=2048", "1024"}},
    {"max-frame-size", {"max-frame-size=60000", "40000"}},
    {"qp-i", {"rate-control=cqp qp-i=20", "24"}},
    {"qp-p", {"rate-control=cqp qp-i=20", "24"}},
    {"qp-b", {"rate-control=cqp qp-i=20 b-frames=1", "24"}},
    {"min-qp", {"min-qp=12", "20"}},
    {"max-qp", {"max-qp=28", "24"}},
    {"icq-quality", {"rate-control=icq icq-quality=20", "24"}},
    {"qvbr-quality", {"rate-control=qvbr qvbr-quality=20", "24"}},
    {"rate-control", {"", "cbr"}},
    {"gop-size", {"", "100"}},
    {"b-frames", {"", "1"}},
    {"ref-frames", {"ref-frames=1", "3"}},
    {"rc-lookahead", {"target-usage=3", "10"}},
    {"num-slices", {"", "2"}},
    {"max-slice-size", {"max-slice-size=1200", "1000"}},
    {"tile-columns", {"", "2"}},
    {"tile-rows", {"", "2"}},
    {"scalability-mode", {"", "L1T2"}},
    {"tune", {"", "screen"}},
    {"intra-refresh", {"", "true"}},
    {"disable-hrd-conformance", {"", "false"}},
    {"target-usage", {"", "7"}},
    {"coded-framerate", {"", "50/1"}},
    {"low-latency", {"", "true"}},
    {"async-depth", {"async-depth=1", "2"}},
    {"quality", {"", "95"}},
};

Texts split(const std::string &text, char separator)
{
    Texts parts;
    std::istringstream stream(text);
    for (std::string piece; std::getline(stream >> std::ws, piece, separator);)
        parts.push_back(piece.substr(0, piece.find_last_not_of(' ') + 1));
    return parts;
}

// By property. A row has a cell for each codec, and a cell one word for both engines or "GPU / CPU".
std::map<std::string, std::string> costs_in_the_manual(size_t codec_index, bool on_gpu)
{
    const std::string manual = clips::content_of(MANUAL);
    const size_t start = manual.find("| Property ");
    std::map<std::string, std::string> costs;
    for (const std::string &row : split(manual.substr(start, manual.find("\n\n", start) - start), '\n')) {
        const Texts cells = split(row.substr(1), '|'), names = split(cells.at(0), '`');
        const Texts words = split(cells.at(1 + codec_index), '/');
        for (size_t i = 1; i < names.size() && !words.empty(); i += 2)
            costs[names[i]] = on_gpu ? words.front() : words.back();
    }
    return costs;
}

bool mentions(const Texts &sentences, const std::string &property)
{
    return std::ranges::any_of(sentences, [&](const std::string &one) { return one.starts_with(property); });
}

std::string cost_of_change(const std::string &codec, const std::string &property)
{
    const Example &example = examples.at(property);
    Encoding run(codec, example.start, property.starts_with("tile") ? Video{512, 256} : Video{});
    if (!run.errors().empty())
        return "none";
    run.feed(3);
    run.change(property + "=" + example.value);
    run.feed(3);
    const Frames frames = run.finish();
    CHECK_EQ(frames.size(), 6);
    check_decoding_times(frames);
    if (mentions(run.warnings(), property) || mentions(run.warnings(), "The change to " + property))
        return "none";
    return part(frames, 3).at(0).has(GST_BUFFER_FLAG_DELTA_UNIT) || codec == "jpeg" ? "free" : "key";
}

// The manual marks the cells that depend on the GPU's runtime.
bool agrees(const std::string &codec, const std::string &cost, const std::string &stated)
{
    if (stated == "free¹")
        return cost == cost_of_change(codec, "bitrate");
    return cost == stated || (stated == "key²" && cost != "free");
}

// How coarsely each picture is coded shows in its size or, on the simulator, in the rate that it notes.
void check_bitrate_rises_at(const Encoding &run, const Frames &frames, int number)
{
    const Frames ordered = in_display_order(frames);
    const auto measure = [&](int at) {
        return run.stamped() ? std::stoul(notes_in({ordered.at(at)}, "bitrate").at(0))
                             : ordered.at(at).bytes().size();
    };
    CHECK(measure(number - 1) < 2 * measure(number - 2));
    CHECK(measure(number) > 2 * measure(number - 1));
}

} // namespace

TEST_EACH(each_change_costs_what_the_manual_says, all_encoders.size())
{
    const std::string &codec = all_encoders[round];
    const Encoding any(codec);
    const auto stated = costs_in_the_manual(round, any.on_gpu());
    g_auto(GStrv) controls = gst_preset_get_property_names(GST_PRESET(any.element()));
    CHECK_EQ(stated.size(), g_strv_length(controls));
    Texts otherwise;
    for (gchar **name = controls; *name; name++)
        if (const std::string cost = cost_of_change(codec, *name); !agrees(codec, cost, stated.at(*name)))
            otherwise.push_back(*name + (":" + cost));
    CHECK_EQ(otherwise, Texts{});
}

TEST_EACH(a_bitrate_that_moves_by_a_tenth_costs_no_keyframe_where_the_engine_allows, 2 * video_codecs.size())
{
    const std::string &codec = video_codecs[round / 2];
    // With B-frames, AV1 has the cost of the manual's footnote.
    const std::string b_frames = codec == "av1" ? "" : if_reordering(codec, "b-frames=2");
    Encoding run(codec, (round % 2 ? "rate-control=cbr" : "") + b_frames + " gop-size=1000");
    for (const std::string bitrate : {"2000", "2200", "2420", "2178"}) {
        run.change("bitrate=" + bitrate);
        run.feed(5);
    }
    const bool is_free = agrees(codec, "free", costs_in_the_manual(round / 2, run.on_gpu()).at("bitrate"));
    CHECK_EQ(keyframes_of(finish_and_check(run)), is_free ? Numbers{0} : Numbers{0, 5, 10, 15});
}

TEST_EACH(with_hrd_conformance_a_new_bitrate_is_a_new_sequence_that_states_it, h26x_codecs.size())
{
    Encoding run(h26x_codecs[round], "rate-control=cbr disable-hrd-conformance=false");
    run.feed(3);
    run.change("bitrate=1000");
    run.feed(3);
    const Frames frames = finish_and_check(run);
    CHECK_EQ(keyframes_of(frames), Numbers{0, 3});
    CHECK_EQ(header_values(run.codec, frames, "nal_hrd_parameters_present_flag"), Numbers{1, 1});
}

TEST_EACH(settings_travel_with_their_frame, video_codecs.size())
{
    const std::string &codec = video_codecs[round];
    const bool by_rate = stamped(codec + "enc");
    const std::string coarse = codec.starts_with('h') ? "44" : "240";
    Encoding run(codec, by_rate ? "rate-control=cbr bitrate=500" : "rate-control=cqp qp-i=" + coarse,
                 {.grain = 32});
    run.feed(6);
    run.drain();
    // These two are still in the queue when the change comes.
    run.change("paused=true");
    run.feed(2);
    run.change(by_rate ? "bitrate=2000" : "qp-i=8");
    run.change("paused=false");
    run.feed(2);
    check_bitrate_rises_at(run, run.finish(), 8);
}

TEST_EACH(several_changes_between_two_frames_make_one_section_that_decodes_alone, video_codecs.size())
{
    Encoding run(video_codecs[round], "max-bitrate=3000");
    run.feed(4);
    // On the way, the bitrate is above its maximum.
    run.change("bitrate=4000 target-usage=7 max-bitrate=6000 coded-framerate=50/1");
    run.feed(4);
    const Frames frames = finish_and_check(run);
    CHECK_EQ(keyframes_of(frames), Numbers{0, 4});
    CHECK_EQ(frames[3].field("framerate"), "25/1");
    CHECK_EQ(frames[4].field("framerate"), "50/1");
    CHECK_EQ(run.warnings(), Texts{});
    check_pictures(run, part(frames, 4), 4, 8);
}

TEST(a_change_that_is_undone_before_the_next_frame_costs_nothing)
{
    Encoding run("h264");
    run.feed(3);
    run.change("b-frames=2 b-frames=0");
    run.use({});
    run.ask_for("");
    run.feed(3);
    CHECK_EQ(keyframes_of(run.finish()), Numbers{0});
}

TEST(a_controller_changes_a_setting_on_the_frame_of_its_time)
{
    Encoding run("h264");
    const ObjectPtr<GstControlSource> source(gst_interpolation_control_source_new());
    for (const auto &[number, usage] : {std::pair(0, 4), {5, 7}, {9, 5}})
        gst_timed_value_control_source_set(GST_TIMED_VALUE_CONTROL_SOURCE(source.get()), number * period,
                                           usage);
    CHECK(gst_object_add_control_binding(
        GST_OBJECT(run.element()),
        gst_direct_control_binding_new_absolute(GST_OBJECT(run.element()), "target-usage", source.get())));
    run.feed(12);
    CHECK_EQ(keyframes_of(run.finish()), Numbers{0, 5, 9});
    CHECK_EQ(get(run.element(), "target-usage"), "5");
}
