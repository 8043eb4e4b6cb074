// Test inputs, made by ffmpeg, which is also the judge of what is right.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace clips {

// What a shell command prints. The test fails if the command does.
std::string output_of(const std::string &command);
// What `ffmpeg ARGUMENTS -` writes.
std::string ffmpeg(const std::string &arguments);

std::string content_of(const std::string &path);
// A path that ends in `name`, in a directory that goes with the process.
std::string scratch_path(const std::string &name);
std::string scratch_file(const std::string &name, const std::string &content);

struct Clip {
    std::string codec; // As in the elements' names: "h264".
    int frames = 12;
    std::string size = "176x144";
    // For ffmpeg, after the codec's usual ones: those give B-frames or hidden frames, and a closed GOP of 12.
    std::string options;
    // The file's extension. By default an elementary stream, or IVF.
    std::string container;
};

// Moving pictures at 25 a second. Each clip is made once for a build, and shared by all tests.
std::string file_of(const Clip &clip);
// Little-endian, at any alignment.
uint32_t word_at(const void *bytes, size_t offset);
std::vector<std::string> ivf_frames(std::string_view content);
// The coded frames of an elementary stream or an IVF file, in decoding order.
std::vector<std::string> packets_of(const std::string &file);

} // namespace clips
