// Recordings through changes of the settings and of the pictures.
#include "elements/rig/engine.h"
#include "recording/muxers.h"
#include "recording/players.h"
#include "recording/receivers.h"

#include <algorithm>

using namespace recording;
using namespace rig;

namespace {

Texts warnings_that_say(const Recording &run, const std::string &words)
{
    Texts found = run.warnings();
    std::erase_if(found,
                  [&](const std::string &warning) { return warning.find(words) == std::string::npos; });
    return found;
}

const Route reordering_routes[] = {
    {"h264", "", "mp4mux", "qtdemux"},
    {"h264", "", "matroskamux", "matroskademux"},
    {"h264", "", "flvmux", "flvdemux"},
    {"h265", "", "splitmuxsink", "qtdemux"},
    {"h265", "h265parse ! ", "matroskamux", "matroskademux"},
    {"h265", "", "mpegtsmux", "tsdemux"},
};

const Route resizing_routes[] = {
    {"h264", "", "mp4mux", "qtdemux"},
    {"h264", "h264parse ! ", "matroskamux", "matroskademux"},
    {"h264", "", "flvmux", "flvdemux"},
    {"h264", "", "flvmux streamable=true", "flvdemux"},
    {"h264", "video/x-h264,stream-format=byte-stream ! h264parse ! ", "splitmuxsink", "qtdemux"},
    {"h265", "", "splitmuxsink", "qtdemux"},
    {"h264", "", "mpegtsmux", "tsdemux"},
    {"h264", "", "splitmuxsink", "qtdemux"},
    {"h265", "h265parse ! ", "mp4mux", "qtdemux"},
    {"h265", "", "matroskamux", "matroskademux"},
    {"h265", "", "mpegtsmux", "tsdemux"},
    {"vp9", "", "mp4mux", "qtdemux"},
    {"vp9", "", "webmmux", "matroskademux"},
    {"vp9", "", "splitmuxsink", "qtdemux"},
    {"av1", "", "matroskamux", "matroskademux"},
    {"av1", "", "splitmuxsink", "qtdemux"},
    {"jpeg", "", "qtmux", "qtdemux"},
};

} // namespace

TEST_EACH(the_steps_change_every_property, encoded_codecs.size())
{
    std::string changes;
    for (const Step &step : every_change())
        changes += " " + step.change;
    const Recording run(encoded_codecs[round], "", "fakesink");
    g_auto(GStrv) names = gst_preset_get_property_names(GST_PRESET(run.element("enc")));
    for (gchar **name = names; *name; name++)
        CHECK_SAYS(changes, " " + std::string(*name) + "=");
}

TEST_EACH(a_file_stays_whole_through_every_change, routes().size())
{
    const Route route = routes()[round];
    Recording run(route.codec, "", route.tail());
    run.record(every_change());
    CHECK_EQ(warnings_that_say(run, "record"), Texts{});
    if (!on_gpu(route.codec + "enc"))
        CHECK_EQ(warnings_that_say(run, "refused"), Texts{});
    check_files(run, Route::files(), route.demuxer);
}

// A decoder keeps the parameter sets that it met last, and the first part has none of its own.
TEST_EACH(a_player_can_seek_back_across_a_change, 2)
{
    const Route route{round ? "h265" : "h264", "", "mp4mux"};
    Recording run(route.codec, "device=cpu gop-size=5 b-frames=2", route.tail());
    run.record({{"", 10}, {"target-usage=7", 10}});

    Pipeline player("filesrc location=" + Route::files().at(0) + " ! qtdemux ! " +
                    software_decoder_of(route.codec) + " max-threads=1 ! fakesink name=sink");
    CHECK_EQ(player.run().size(), 20);
    for (const int first : {5, 15, 0}) {
        const size_t ends = player.messages("eos").size();
        CHECK(gst_element_seek_simple(player.gst(), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, first * period));
        player.await_messages("eos", ends + 1);
        CHECK_EQ(player.frames().size(), 20 - first);
        check_pictures(run, pictures_of(player.frames()), first);
    }
}

TEST_EACH(a_muxer_gets_one_set_of_caps_in_its_usual_stream_format, 2)
{
    Recording run(round ? "h265" : "h264", "", "queue ! tee ! identity name=sink ! matroskamux ! fakesink");
    run.record({{""}, {"target-usage=7 coded-framerate=50/1 bitrate=60000"}});
    const Frames frames = run.frames();
    CHECK_EQ(frames.front().field("stream-format"), round ? "hvc1" : "avc");
    CHECK(gst_caps_is_strictly_equal(frames.front().caps.get(), frames.back().caps.get()));
    CHECK_EQ(warnings_that_say(run, "refused"), Texts{});
}

TEST_EACH(behind_a_parser_a_setting_beyond_the_level_of_the_file_is_refused, 4)
{
    const std::string codec = round % 2 ? "h265" : "h264";
    const Route route{codec, parser_of(codec) + " ! ", "matroskamux", "matroskademux"};
    Recording run(codec, "", route.tail());
    // After one frame, the encoder has not yet given the muxer its header.
    run.record({{"", round < 2 ? 1 : 20}, {"bitrate=90000"}});
    CHECK_EQ(run.warnings().size(), 1);
    CHECK_SAYS(run.warnings()[0], "is refused, and the stream goes on as before");
    CHECK_SAYS(run.warnings()[0], "record with mpegtsmux");
    CHECK_EQ(get(run.element("enc"), "bitrate"), "2000");
    check_files(run, Route::files(), route.demuxer);
}

TEST_EACH(more_b_frames_than_at_the_start_are_refused_in_mp4_alone, std::size(reordering_routes))
{
    const Route &route = reordering_routes[round];
    Recording run(route.codec, "", route.tail());
    run.record({{"", 4}, {"b-frames=3", 9}});
    const bool is_mp4 = route.demuxer == "qtdemux";
    CHECK_EQ(get(run.element("enc"), "b-frames"), is_mp4 ? "0" : "3");
    CHECK_EQ(run.warnings().size(), is_mp4 ? 1 : 0);
    if (is_mp4)
        CHECK_SAYS(run.warnings()[0], "record with matroskamux or mpegtsmux");
    check_files(run, Route::files(), route.demuxer);
}

TEST(a_level_in_the_caps_leaves_room_behind_a_parser)
{
    const Route route{"h264", "video/x-h264,level=(string)5.1 ! h264parse ! ", "matroskamux",
                      "matroskademux"};
    Recording run(route.codec, "", route.tail());
    run.record({{""}, {"bitrate=90000"}});
    CHECK_EQ(run.warnings(), Texts{});
    check_files(run, Route::files(), route.demuxer);
}

TEST_EACH(a_new_size_plays_and_is_warned_of_where_the_header_cannot_tell_it, std::size(resizing_routes))
{
    const Route &route = resizing_routes[round];
    Recording run(route.codec, "", route.tail());
    run.record({{"", 4}, {"", 4, {320, 240}}, {"", 4, {160, 128}}});
    const bool can_tell = route.muxer == "mpegtsmux" || route.muxer == "splitmuxsink" ||
                          route.muxer.ends_with("streamable=true");
    const Texts warnings = run.warnings();
    CHECK_EQ(warnings.size(), can_tell ? 0 : 2);
    if (!can_tell) {
        CHECK_SAYS(warnings[0], "size (192x144 to 320x240), and " + route.muxer);
        CHECK_SAYS(warnings[0], route.codec.starts_with('h') ? "use mpegtsmux" : "use splitmuxsink");
    }
    CHECK_EQ(Route::files().size(), route.muxer == "splitmuxsink" ? 3 : 1);
    check_files(run, Route::files(), route.demuxer);
}

TEST_EACH(new_caps_from_the_user_are_warned_of_where_the_header_cannot_tell_them, 2)
{
    const Route route{"h264", "capsfilter name=filter caps=video/x-h264,profile=high ! ",
                      round ? "mpegtsmux" : "mp4mux", round ? "tsdemux" : "qtdemux"};
    Recording run(route.codec, "low-latency=true", route.tail());
    run.record({{"", 6}, {"caps=video/x-h264,profile=main", 6}});
    CHECK_EQ(run.coded.frames().back().field("profile"), "main");
    CHECK_EQ(warnings_that_say(run, "To record such changes, use mpegtsmux").size(), round ? 0 : 1);
    if (round)
        check_files(run, Route::files(), route.demuxer);
}

TEST(vp9_goes_into_mp4_although_its_input_names_no_chroma_site)
{
    const Route route{"vp9", "", "mp4mux", "qtdemux"};
    Recording run(route.codec, "", route.tail());
    run.record({{"", 3, {.fields = "colorimetry=bt709"}}});
    check_files(run, Route::files(), route.demuxer);
}

// As with an appsink that feeds a second pipeline.
TEST_EACH(a_muxer_out_of_sight_writes_a_whole_file_too, 2)
{
    const std::string codec = round ? "h265" : "h264";
    Recording run(codec, "",
                  "video/x-" + codec + (round ? ",stream-format=hvc1" : ",stream-format=avc") +
                      " ! fakesink name=sink");
    run.record({{"b-frames=2", 7},
                {"target-usage=7", 7},
                {"bitrate=1000"},
                {"reset"},
                {"num-slices=2"},
                {"target-usage=4"}});
    const Route route{codec, "video/x-" + codec + " ! ", "mp4mux", "qtdemux"};
    Pipeline writer("appsrc name=source format=time max-bytes=0 ! " + route.tail());
    replay(writer, run.frames());
    check_files(run, Route::files(), route.demuxer);
}

TEST_EACH(rtp_receivers_decode_on_through_every_change, rtp_routes().size())
{
    const RtpRoute route = rtp_routes()[round];
    Recording run(route.codec, "", route.tail());
    run.record(every_change());
    check_receivers(run);
}
