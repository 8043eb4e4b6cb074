// examples/encode_in_pieces.py, with local workers.
#include "elements/rig/engine.h"
#include "recording/muxers.h"
#include "recording/players.h"
#include "support/clips.h"

#include <algorithm>
#include <filesystem>

using namespace recording;
using namespace rig;

namespace {

// Four GOPs with B-frames, whose pictures are known.
struct Film : Recording {
    Film()
        : Recording("h264", "device=cpu rate-control=cqp qp-i=10 gop-size=10 b-frames=2",
                    Route{"h264", "", "mp4mux"}.tail())
    {
        record({{"", 37}});
        enter(GST_STATE_NULL);
    }
};

// The workers run tests/recording/worker/gst-launch-1.0, which notes in `log` what it does.
std::string command(const std::string &options, const std::string &output, const std::string &log)
{
    return "WORKER_LOG='" + log + "' PARALLEL_HOME='" + std::filesystem::path(log).parent_path().string() +
           "' PATH='" CHECKOUT "/tests/recording/worker':\"$PATH\" '" CHECKOUT
           "/examples/encode_in_pieces.py' --seconds 0.3 " +
           options + " '" + Route::files().at(0) + "' '" + output + "' -- --jobs 2";
}

} // namespace

TEST_EACH(pieces_join_into_one_whole_file_although_a_worker_is_killed, 4)
{
    const std::string codec = Texts{"h264", "h265", "vp9", "av1"}[round];
    const Film film;
    const std::string output = clips::scratch_path("joined.mp4"), log = clips::scratch_path("log");
    // Each other piece is the GPU's. The simulator gives true pixels in this H.264 alone.
    const bool has_pixels = on_gpu(codec + "enc") && (codec == "h264" || !stamped(codec + "enc"));
    const std::string gpu = has_pixels ? g_getenv("GST_STATEFUL_DEVICE") : "cpu";
    g_setenv("ODD_DEVICE", gpu.c_str(), TRUE);
    g_setenv("SIMGPU_H264_LOSSLESS", "1", TRUE);
    const std::string settings =
        codec.starts_with('h') ? "rate-control=cqp qp-i=18 b-frames=2" : "bitrate=1000";

    CHECK_EQ(clips::output_of(command("--codec " + codec + " --settings '" + settings + "'", output, log)),
             std::string("Joined 37 frames from 4 pieces\n"));
    CHECK_EQ(clips::output_of("sort '" + log + "'"),
             "0 cpu\n1 " + gpu + "\n1 killed\n2 cpu\n3 " + gpu + "\n");

    Recording expected(codec, "", "fakesink");
    expected.sources = film.sources;
    check_files(expected, {output}, "qtdemux");
    // The DTS are even too.
    CHECK_EQ(clips::output_of("ffprobe -v error -show_entries packet=dts_time -of csv=p=0 '" + output +
                              "' | awk -F, '$1 != \"\" { if (n++) print $1 - last; last = $1 }' | sort -u"),
             std::string("0.04\n"));
}

TEST(a_piece_that_keeps_failing_leaves_no_file)
{
    const Film film;
    const std::string output = clips::scratch_path("joined.mp4");
    g_setenv("ODD_DEVICE", "cpu", TRUE);
    const std::string printed = clips::output_of(
        "! " + command("--settings 'low-latency=true b-frames=2'", output, clips::scratch_path("log")) +
        " 2>&1");
    CHECK_SAYS(printed, "parallel has failed");
    CHECK(!std::filesystem::exists(output));
}
