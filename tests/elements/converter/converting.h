// Raw clips, statefulconvert in a harness, and FFmpeg's filters as its judge.
#pragma once

#include "core/error.h"
#include "core/geometry.h"
#include "elements/rig/engine.h"
#include "elements/rig/harness.h"
#include "elements/rig/marks.h"
#include "support/driver.h"

#include <gst/video/video.h>

namespace rig {

constexpr GstClockTime frame_time = 40 * GST_MSECOND;

// Frames without padding, in a size for which GStreamer's default layout has none either.
struct RawClip {
    // FFmpeg's moving test picture, through `filters`.
    static RawClip make(const std::string &format, Size size, int count = 1,
                        const std::string &filters = "null");

    // What FFmpeg's filters make of it.
    RawClip filtered(const std::string &filters, const std::string &new_format, Size new_size) const;
    // At 25 frames a second.
    std::string caps() const;
    BufferPtr buffer(size_t index, unsigned flags = 0) const;

    std::string format;
    Size size;
    std::vector<std::string> frames;
};

class Converter : public Harness {
public:
    // The caps are without "video/x-raw,".
    Converter(const std::string &input, const std::string &output, const std::string &properties = "");

    // Pushes every frame, and EOS.
    Frames run(const RawClip &clip, unsigned flags = 0);
};

// The frames' bytes in GStreamer's default layout.
std::vector<std::string> bytes_of(const Frames &frames);
// Of the worst frame. `depth` is that of planar samples.
double psnr(const std::vector<std::string> &a, const std::vector<std::string> &b, int depth = 8);
// "320x240 1/1"
std::string shape_of(const Frame &frame);
// The last error, once a buffer has been pushed.
std::string error_of(const std::string &input, const std::string &output, const std::string &properties = "");

} // namespace rig

#define CHECK_AT_LEAST(value, least) CHECK_EQ(std::min<double>((value), (least)), double(least))
// A real GPU has filters of its own, which need not be FFmpeg's.
#define TEST_ON_CPU(name, rounds)                                                                            \
    TEST_WHERE(!rig::on_gpu("convert"), name, rounds, "It judges the CPU's filters.")
