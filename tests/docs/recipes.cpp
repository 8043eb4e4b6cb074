// Runs the manual's recipes as they stand, and looks at what they make.
#include "elements/rig/engine.h"
#include "elements/rig/watch.h"
#include "support/clips.h"

#include <filesystem>
#include <netinet/in.h>
#include <unistd.h>

namespace {

namespace fs = std::filesystem;

const std::string manual_page = DOCS "/recipes.md";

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

// In a directory of its own, which becomes the current one. Gives what it prints.
std::string run_recipe(const std::string &heading)
{
    const std::string page = clips::content_of(manual_page), fence = "```sh\n";
    CHECK_SAYS(page, "## " + heading);
    const size_t start = page.find(fence, page.find("## " + heading)) + fence.size();
    const std::string script =
        clips::scratch_file("recipe", page.substr(start, page.find("```", start) - start));

    const fs::path directory = clips::scratch_path("directory");
    fs::create_directory(directory);
    fs::current_path(directory);
    const std::string video = clips::file_of({"h264", 50, "640x360", "", "mp4"});
    clips::output_of("ffmpeg -nostdin -v error -i '" + video + "' -f lavfi -i sine=d=2 -c:v copy input.mp4");
    return clips::output_of("PORT=" + std::to_string(free_port()) + " timeout 60 bash -e -o pipefail '" +
                            script + "'");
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
    run_recipe("An adaptive-bitrate ladder");
    CHECK_EQ(probed("high.mp4", "stream=width,nb_read_packets"), std::string("640,50\n"));
    CHECK_EQ(probed("low.mp4", "stream=width,nb_read_packets"), std::string("320,50\n"));
    CHECK_EQ(probed("high.mp4", "packet=flags"), probed("low.mp4", "packet=flags"));
}

TEST(hdr10)
{
    run_recipe("HDR10");
    const std::string headers = clips::output_of(
        "ffmpeg -nostdin -i hdr10.mp4 -c copy -bsf trace_headers -f null - 2>&1 | sed -E 's/ +[01]+ = /=/'");
    for (const char *field : {"transfer_characteristics=16", "max_display_mastering_luminance=10000000",
                              "max_content_light_level=1000"})
        CHECK_SAYS(headers, field);
}

TEST(container)
{
    CHECK_SAYS(run_recipe("In a container"), rig::stamped("h264enc") ? "renderD128" : "reason=");
    CHECK_EQ(probed("output.mp4", "stream=nb_read_packets"), std::string("50\n"));
}
