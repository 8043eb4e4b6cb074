// Plays a recording with FFmpeg and with GStreamer, and holds each picture against its source.
#pragma once

#include "recording/recording.h"

namespace recording {

struct Picture {
    GstClockTime time = 0;
    std::string samples; // I420 with no padding.
};
using Pictures = std::vector<Picture>;

// GStreamer's own parser and software decoder for the codec, as in a pipeline's description.
std::string parser_of(const std::string &codec);
std::string software_decoder_of(const std::string &codec);
Pictures pictures_of(const rig::Frames &decoded);

// Whether the run has frames that only the simulator can decode: its H.265, VP9 and AV1.
bool needs_simulator(const Recording &run);

// `pictures` are the frames from `first` on, evenly timed.
void check_times(const Recording &run, const Pictures &pictures, size_t first);
// And they look like their sources, as far as the simulated GPU keeps pixels.
void check_pictures(const Recording &run, const Pictures &pictures, size_t first);

// Both players read every frame from these files in turn, with no error.
void check_files(const Recording &run, const Texts &files, const std::string &demuxer);

} // namespace recording
