// Runs the manual's recipes as they stand, and looks at what they make.
#include "elements/rig/engine.h"
#include "elements/rig/watch.h"
#include "support/clips.h"

#include <algorithm>
#include <filesystem>
#include <netinet/in.h>
#include <unistd.h>

namespace {

namespace fs = std::filesystem;

const std::string manual_page = CHECKOUT "/docs/recipes.md";

int free_port()
{
    const int probe = socket(AF_INET, SOCK_DGRAM, 0);
    sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    CHECK(bind(probe, reinterpret_cast<sockaddr *>(&address), size) == 0);
    CHECK(getsockname(probe, reinterpret_cast<sockaddr *>(&address), &size) == 0);
    close(probe);
    return ntohs(address.sin_port);
}

// Under scripts/sanitize, Python needs the sanitizer's runtime to load the plugin, as GStreamer's tools do.
void link_examples()
{
    const char *tools = g_getenv("SANITIZE_PATH");
    fs::create_directory("examples");
    for (const auto &example : fs::directory_iterator(CHECKOUT "/examples"))
        fs::create_symlink(tools ? CHECKOUT "/tests/sanitizers/with-runtime" : example.path(),
                           "examples" / example.path().filename());
    if (tools)
        g_setenv("SANITIZE_PATH", (CHECKOUT "/examples:" + std::string(tools)).c_str(), TRUE);
}

// In a directory of its own, which becomes the current one. Gives what it prints.
std::string run_recipe(const std::string &heading, const std::string &variables = "")
{
    const std::string page = clips::content_of(manual_page), fence = "```sh\n";
    CHECK_SAYS(page, "## " + heading);
    const size_t start = page.find(fence, page.find("## " + heading)) + fence.size();
    const std::string script =
        clips::scratch_file("recipe", page.substr(start, page.find("```", start) - start));

    const fs::path directory = clips::scratch_path("directory");
    fs::create_directory(directory);
    fs::current_path(directory);
    link_examples();
    const std::string video = clips::file_of({"h264", 50, "640x360", "", "mp4"});
    clips::output_of("ffmpeg -nostdin -v error -i '" + video + "' -f lavfi -i sine=d=2 -c:v copy input.mp4");
    return clips::output_of(variables + " PORT=" + std::to_string(free_port()) +
                            " timeout 60 bash -e -o pipefail '" + script + "'");
}

std::string probed(const std::string &file, const std::string &entries)
{
    return clips::output_of("ffprobe -v quiet -count_packets -of csv=p=0 -show_entries " + entries + " " +
                            file);
}

} // namespace

TEST(the_page_has_no_recipe_beyond_those_below)
{
    const std::string count = clips::output_of("grep -c '^```sh' '" + manual_page + "'");
    CHECK_EQ(std::stoul(count), check::Registration::all().size() - 1);
}

TEST(transcode)
{
    run_recipe("Transcode a file");
    const std::string streams = probed("output.mkv", "stream=codec_name,nb_read_packets");
    CHECK_SAYS(streams, "hevc,50");
    CHECK_SAYS(streams, "aac,");
}

TEST(play)
{
    g_setenv("VIDEO_SINK", "fakevideosink", TRUE);
    g_setenv("AUDIO_SINK", "fakeaudiosink", TRUE);
    const std::string printed = run_recipe("Play");
    CHECK_SAYS(printed, "stateful-device");
    CHECK_SAYS(printed, "(eos)");
}

TEST(camera)
{
    run_recipe("Record a camera",
               "CAMERA='videotestsrc is-live=true num-buffers=15 ! video/x-raw,format=YUY2 ! identity'");
    CHECK_EQ(probed("camera.mp4", "stream=width,pix_fmt,nb_read_frames -count_frames"),
             std::string("640,yuv420p,15\n"));
}

TEST(mjpeg_camera)
{
    run_recipe("Record an MJPEG camera",
               "CAMERA='videotestsrc is-live=true num-buffers=10 ! video/x-raw,format=Y42B ! jpegenc'");
    const std::string stream = probed("camera.mp4", "stream=width,pix_fmt,nb_read_frames -count_frames");
    CHECK_SAYS(stream, "1280,yuv");
    CHECK_SAYS(stream, "420p,10\n");
}

TEST(webrtc)
{
    CHECK_EQ(run_recipe("Make a WebRTC call"),
             std::string("Received 30 frames with bitrate=600\nReceived 30 frames with bitrate=300\n"
                         "0 frames were corrupted\n"));
}

// On the CPU alone, since the example compares true pictures.
TEST_EACH(lossy_call, rig::on_gpu("h264enc") ? 1 : 3)
{
    const char *codecs[] = {"vp8", "vp9", "h264"};
    const std::string printed = run_recipe("Keep a call going through packet loss",
                                           std::string("GST_STATEFUL_DEVICE=cpu CODEC=") + codecs[round]);
    CHECK(g_regex_match_simple("link  400, .* [1-9][0-9]* packets lost", printed.c_str(), {}, {}));
    CHECK_SAYS(printed, " 0 packets lost; 25 of 25 pictures exact\nKeyframes: 1\n");
}

TEST(python)
{
    const std::string printed = run_recipe("Read frames in Python");
    CHECK_SAYS(printed, rig::on_gpu("h264dec") ? "Device: /dev/dri/" : "Device: cpu");
    CHECK_EQ(std::ranges::count(printed, '#'), 50);
    CHECK_SAYS(printed, "1.96 s: #");
    CHECK_SAYS(printed, "50 frames, 0 corrupted");
}

TEST(rtp)
{
    run_recipe("Send and receive RTP");
    CHECK_EQ(probed("received59.jpg", "stream=width,height"), std::string("320,240\n"));
}

TEST(segments)
{
    run_recipe("Record in segments");
    for (const char *file : {"segment00.mp4", "segment01.mp4", "segment02.mp4"})
        CHECK_EQ(probed(file, "stream=nb_read_frames -count_frames"), std::string("30\n"));
}

TEST(ladder)
{
    run_recipe("Make an HLS ladder");
    const std::string streams = probed("master.m3u8", "stream=width,nb_read_frames -count_frames");
    for (const char *rung : {"640,50", "480,50", "320,50"})
        CHECK_SAYS(streams, rung);
    const std::string entries = "packet=pts,flags";
    for (const std::string segment : {"p-00000.ts", "p-00001.ts"}) {
        CHECK_EQ(std::ranges::count(probed("360" + segment, entries), 'K'), 1);
        for (const char *height : {"270", "180"})
            CHECK_EQ(probed(height + segment, entries), probed("360" + segment, entries));
    }
}

TEST(hdr10)
{
    run_recipe("Encode HDR10");
    const std::string headers = clips::output_of(
        "ffmpeg -nostdin -i hdr10.mp4 -c copy -bsf trace_headers -f null - 2>&1 | sed -E 's/ +[01]+ = /=/'");
    for (const char *field : {"transfer_characteristics=16", "max_display_mastering_luminance=10000000",
                              "max_content_light_level=1000"})
        CHECK_SAYS(headers, field);
}

TEST(container)
{
    CHECK_SAYS(run_recipe("Run with or without a GPU"), rig::stamped("h264enc") ? "renderD128" : "reason=");
    CHECK_EQ(probed("output.mp4", "stream=nb_read_packets"), std::string("50\n"));
}
