// The debug log tells what happened to a stream, and says nothing of single frames below level 6.
#include "elements/rig/engine.h"
#include "elements/rig/pipeline.h"
#include "support/clips.h"

#include <algorithm>
#include <cstdio>

using namespace rig;

namespace {

struct Line {
    std::string category, element, text;
};

// "TIME PID THREAD LEVEL CATEGORY FILE:LINE:FUNCTION:<ELEMENT> TEXT"
Line parsed(const std::string &line)
{
    std::istringstream words(line);
    std::string skipped, place;
    Line result;
    words >> skipped >> skipped >> skipped >> skipped >> result.category >> place;
    std::getline(words, result.text);
    if (place.ends_with('>')) {
        result.element = place.substr(place.rfind('<') + 1);
        result.element.pop_back();
    }
    return result;
}

// The lines of a transcode, with our categories at `level`. They are read from stderr, because GStreamer
// leaks its list of log functions at each change.
std::vector<Line> log_of_transcode(int frames, GstDebugLevel level)
{
    const std::string file = clips::file_of({.codec = "h264", .frames = frames, .container = "mp4"});
    const std::string log = clips::scratch_file("log", "");
    CHECK(std::freopen(log.c_str(), "w", stderr));
    gst_debug_set_color_mode(GST_DEBUG_COLOR_MODE_OFF);
    gst_debug_set_active(TRUE);
    gst_debug_set_threshold_for_name("stateful*", level);
    Pipeline("filesrc location=" + file + " ! qtdemux ! " + described("h264dec") + " ! " +
             described("h264enc") + " bitrate=345 ! fakesink")
        .run();
    std::fflush(stderr);

    std::vector<Line> lines;
    std::istringstream written(clips::content_of(log));
    for (std::string line; std::getline(written, line);)
        if (parsed(line).category.starts_with("stateful"))
            lines.push_back(parsed(line));
    return lines;
}

size_t count(const std::vector<Line> &lines, const std::string &element, const std::string &words)
{
    return std::ranges::count_if(lines, [&](const Line &line) {
        return line.element == element && line.text.find(words) != std::string::npos;
    });
}

} // namespace

TEST(level_5_has_each_decision_with_its_element)
{
    const auto lines = log_of_transcode(12, GST_LEVEL_DEBUG);
    for (const char *words :
         {"the stream runs on", "source change: H.264 profile high", "output caps: video/x-raw",
          "Decoding -> Drain (STOP)", "latency of", "GstVideoMeta", "got eos"})
        CHECK_EQ(count(lines, "dec", words) > 0 ? words : "", std::string(words));
    for (const char *words : {"the stream runs on", "input is video/x-raw", "bitrate=345",
                              "output caps: video/x-h264", "Encoding -> Drain (STOP)"})
        CHECK_EQ(count(lines, "enc", words) > 0 ? words : "", std::string(words));
    for (const Line &line : lines)
        CHECK_EQ(line.element.empty() ? line.category + ": " + line.text : "", "");
}

TEST(level_5_does_not_grow_with_the_stream)
{
    // The first run also loads the libraries.
    const size_t few = log_of_transcode(12, GST_LEVEL_DEBUG).size();
    CHECK(few < 150);
    CHECK(log_of_transcode(120, GST_LEVEL_DEBUG).size() < few + 5);
}

TEST(level_6_follows_each_frame_through_each_stage)
{
    const auto lines = log_of_transcode(12, GST_LEVEL_LOG);
    for (const char *words : {"submitting unit", "is decoded", "pushing input"})
        CHECK_EQ(count(lines, "dec", words), 12);
    for (const char *words : {"submitting frame", "is coded in", "pushing input"})
        CHECK_EQ(count(lines, "enc", words), 12);
    CHECK_EQ(count(lines, "enc", "pushing input 2: PTS 0:00:00."), 1);
}
