#include "recording/muxers.h"

#include "elements/rig/engine.h"
#include "recording/players.h"
#include "support/clips.h"
#include "support/context.h"

#include <algorithm>
#include <filesystem>

namespace recording {
namespace {

struct Muxer {
    std::string element, demuxer, codecs;
};

const std::string &first_path()
{
    static const std::string path = clips::scratch_path("recorded");
    return path;
}

} // namespace

std::string Route::tail() const
{
    check::context() = codec + " ! " + between + muxer;
    const std::string location = " location=" + first_path();
    if (muxer.starts_with("hlssink2"))
        return between + muxer + location + "%03d playlist-location=" + clips::scratch_path("list.m3u8");
    return between + muxer +
           (muxer.starts_with("splitmuxsink") ? location + "%03d" : " ! filesink" + location);
}

Texts Route::files()
{
    const std::filesystem::path first = first_path();
    Texts paths;
    for (const auto &entry : std::filesystem::directory_iterator(first.parent_path()))
        if (entry.path().string().starts_with(first.string()))
            paths.push_back(entry.path());
    std::ranges::sort(paths);
    return paths;
}

std::vector<Route> routes()
{
    const Muxer muxers[] = {
        {"mp4mux", "qtdemux", "h264 h265 vp9 av1"},
        {"mp4mux fragment-duration=400", "qtdemux", "h264 h265 vp9 av1"},
        {"qtmux", "qtdemux", "h264 h265 vp9 av1 jpeg"},
        {"matroskamux", "matroskademux", "h264 h265 vp8 vp9 av1 jpeg"},
        {"webmmux", "matroskademux", "vp8 vp9 av1"},
        {"flvmux", "flvdemux", "h264"},
        {"flvmux streamable=true", "flvdemux", "h264"},
        {"mpegtsmux", "tsdemux", "h264 h265"},
        {"splitmuxsink max-size-time=1000000000", "qtdemux", "h264 h265 vp9 av1"},
        {"splitmuxsink max-size-time=1000000000 muxer-factory=matroskamux async-finalize=true",
         "matroskademux", "h264 jpeg"},
        {"hlssink2 target-duration=1 max-files=0", "tsdemux", "h264 h265"},
    };
    std::vector<Route> all;
    for (const std::string codec : {"h264", "h265", "vp8", "vp9", "av1", "jpeg"}) {
        const std::string parser = parser_of(codec) + " ! ", format = "video/x-" + codec + ",stream-format=";
        for (const Muxer &muxer : muxers) {
            if (muxer.codecs.find(codec) == std::string::npos)
                continue;
            Texts ways{"", parser};
            // jpegparse drops the durations, and qtmux then cuts off the last frame, with any encoder.
            // VP8 has no parser.
            if ((codec == "jpeg" && muxer.element == "qtmux") || codec == "vp8")
                ways.pop_back();
            if (codec.starts_with('h') && (muxer.element == "mp4mux" || muxer.element == "matroskamux")) {
                ways.push_back(format + (codec == "h264" ? "avc3 ! " : "hev1 ! "));
                ways.push_back(std::string(format).append("byte-stream ! ").append(parser));
            }
            for (const std::string &between : ways)
                all.push_back({codec, between, muxer.element, muxer.demuxer});
        }
    }
    return all;
}

} // namespace recording
