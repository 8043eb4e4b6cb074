// The SIMGPU_* variables.
#pragma once

#include <chrono>
#include <string>
#include <vector>

namespace simgpu {

struct Knobs {
    static Knobs from_environment();

    std::chrono::microseconds latency;
    bool whole_pictures, h264_lossless, tiling;
    std::string faults;
};

// What the fault `corrupt` reports. It is read at each use.
unsigned damaged_blocks();

// Empty for a variable that is not set.
std::string text_knob(const char *name);
std::vector<std::string> split_at_commas(const std::string &list);

} // namespace simgpu
