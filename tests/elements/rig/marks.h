// Judges decoded pictures. A picture's mark is the MD5 sum of its pixels or, on the simulated GPU, its
// lineage, which stands for its coded data and for all that it refers to.
#pragma once

#include "elements/rig/watch.h"

namespace rig {

using Marks = std::vector<std::string>;

// The visible samples, component after component with no padding, in bytes or in little-endian words.
std::string samples_of(const Frame &frame);

std::string mark_of(const Frame &frame);
Marks marks_of(const Frames &frames);

// Of what `ffmpeg ARGUMENTS` decodes.
Marks ffmpeg_marks(const std::string &arguments, bool stamps);
// What FFmpeg gets from the file: by its own oneVPL decoder where the codec's element gives stamps.
Marks true_marks(const std::string &codec, const std::string &file);
// What FFmpeg's software decoder gets, in any case. Its sizes may change.
Marks true_pixel_marks(const std::string &file);

// The start of a pipeline that gives the file's packets to the decoder, parsed.
std::string source_of(const std::string &file);

} // namespace rig
