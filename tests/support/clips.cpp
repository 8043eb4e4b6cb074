#include "support/clips.h"

#include "support/check.h"

#include <filesystem>
#include <fstream>
#include <map>
#include <unistd.h>

namespace clips {
namespace {

namespace fs = std::filesystem;

struct Encoder {
    const char *options, *container;
};

const std::map<std::string, Encoder> encoders = {
    {"h264", {"-c:v libx264 -preset veryfast -bf 3 -b_strategy 0 -sc_threshold 0", "h264"}},
    {"h265", {"-c:v libx265 -preset ultrafast -x265-params log-level=none:open-gop=0", "hevc"}},
    {"vp8", {"-c:v libvpx", "ivf"}},
    {"vp9", {"-c:v libvpx-vp9 -cpu-used 5", "ivf"}},
    {"av1", {"-c:v libaom-av1 -cpu-used 8 -keyint_min 12", "ivf"}},
    {"mpeg2", {"-c:v mpeg2video -bf 2 -flags +cgop -sc_threshold 1000000000 -q:v 4", "m2v"}},
    {"jpeg", {"-c:v mjpeg -huffman default -pix_fmt yuvj420p -q:v 4", "mjpeg"}},
};

struct ScratchDirectory {
    ~ScratchDirectory() { fs::remove_all(path); }

    fs::path path = fs::path(CLIP_CACHE) / ("scratch-" + std::to_string(getpid()));
};

// Where another test was quicker, its file stays: that test may have judged by it already.
void publish(const std::string &draft, const std::string &path)
{
    std::error_code taken;
    fs::create_hard_link(draft, path, taken);
}

// Starting ffprobe takes longer than most tests do, so its answer is kept beside a shared clip.
std::string packet_sizes(const std::string &file)
{
    const std::string kept = file + ".sizes";
    const bool is_shared = fs::path(file).parent_path() == CLIP_CACHE;
    if (is_shared && fs::exists(kept))
        return content_of(kept);
    std::string sizes =
        output_of("ffprobe -v error -show_entries packet=size -of default=nw=1:nk=1 '" + file + "'");
    if (is_shared)
        publish(scratch_file("sizes", sizes), kept);
    return sizes;
}

} // namespace

std::string output_of(const std::string &command)
{
    FILE *pipe = popen(command.c_str(), "r");
    CHECK(pipe);
    std::string output;
    char block[4096];
    while (const size_t count = fread(block, 1, sizeof block, pipe))
        output.append(block, count);
    if (pclose(pipe) != 0)
        check::fail_at(__FILE__, __LINE__, "failed: " + command);
    return output;
}

std::string ffmpeg(const std::string &arguments)
{
    return output_of("ffmpeg -nostdin -v error " + arguments + " -");
}

std::string content_of(const std::string &path)
{
    std::ifstream file(path, std::ios::binary);
    CHECK(file);
    std::ostringstream content;
    content << file.rdbuf();
    return content.str();
}

std::string scratch_path(const std::string &name)
{
    static const ScratchDirectory directory;
    static int count = 0;
    fs::create_directories(directory.path);
    return directory.path / (std::to_string(count++) + "-" + name);
}

std::string scratch_file(const std::string &name, const std::string &content)
{
    std::string path = scratch_path(name);
    CHECK(std::ofstream(path, std::ios::binary) << content);
    return path;
}

std::string file_of(const Clip &clip)
{
    const Encoder &encoder = encoders.at(clip.codec);
    // The pattern itself comes in even sizes alone.
    const std::string arguments = "-f lavfi -i testsrc2=s=176x144:r=25 -s " + clip.size + " -frames:v " +
                                  std::to_string(clip.frames) + " -g 12 -threads 1 -pix_fmt yuv420p " +
                                  encoder.options + " " + clip.options;
    const std::string name = std::to_string(std::hash<std::string>()(arguments)) + "." +
                             (clip.container.empty() ? encoder.container : clip.container);
    std::string path = fs::path(CLIP_CACHE) / name;
    if (!fs::exists(path)) {
        const std::string draft = scratch_path(name);
        output_of("ffmpeg -nostdin -v error " + arguments + " '" + draft + "'");
        publish(draft, path);
    }
    return path;
}

uint32_t word_at(const void *bytes, size_t offset)
{
    uint32_t word = 0;
    memcpy(&word, static_cast<const char *>(bytes) + offset, sizeof word);
    return GUINT32_FROM_LE(word);
}

std::vector<std::string> ivf_frames(std::string_view content)
{
    constexpr size_t file_header = 32, frame_header = 12;
    std::vector<std::string> frames;
    for (size_t at = file_header; at < content.size(); at += frame_header + frames.back().size())
        frames.emplace_back(content.substr(at + frame_header, word_at(content.data(), at)));
    return frames;
}

std::vector<std::string> packets_of(const std::string &file)
{
    const std::string content = content_of(file);
    if (content.starts_with("DKIF"))
        return ivf_frames(content);
    std::vector<std::string> packets;
    std::istringstream sizes(packet_sizes(file));
    for (size_t at = 0, size = 0; sizes >> size; at += size)
        packets.push_back(content.substr(at, size));
    return packets;
}

} // namespace clips
