#include "gpu/knobs.h"

#include "gpu/error.h"

#include <charconv>
#include <cstdlib>

namespace simgpu {
namespace {

unsigned number_knob(const char *name, unsigned fallback)
{
    const std::string text = text_knob(name);
    const char *end = text.data() + text.size();
    unsigned value = fallback;
    const auto parsed = std::from_chars(text.data(), end, value);
    if (!text.empty() && (parsed.ptr != end || parsed.ec != std::errc()))
        abort_with(std::string(name) + " must be a whole number, not \"" + text + "\".");
    return value;
}

} // namespace

Knobs Knobs::from_environment()
{
    return {.latency = std::chrono::microseconds(number_knob("SIMGPU_LATENCY_US", 0)),
            .whole_pictures = number_knob("SIMGPU_PIXELS", 1) != 0,
            .h264_lossless = number_knob("SIMGPU_H264_LOSSLESS", 0) != 0,
            .tiling = number_knob("SIMGPU_TILING", 0) != 0,
            .faults = text_knob("SIMGPU_FAULT")};
}

unsigned damaged_blocks()
{
    return text_knob("SIMGPU_ERROR_BLOCKS") == "0" ? 0 : 1;
}

std::string text_knob(const char *name)
{
    const char *text = std::getenv(name);
    return text ? text : "";
}

std::vector<std::string> split_at_commas(const std::string &list)
{
    std::vector<std::string> items;
    for (size_t begin = 0; !list.empty() && begin <= list.size(); begin += items.back().size() + 1)
        items.push_back(list.substr(begin, list.find(',', begin) - begin));
    return items;
}

} // namespace simgpu
