// Judges coded streams: by FFmpeg, and by the simulator's notes where the pictures are not true ones.
#pragma once

#include "encoding.h"

#include <map>

namespace rig {

// The frames, alone, decode to the pictures from `first` to before `end`, each once.
void check_pictures(const Encoding &run, const Frames &frames, int first, int end);
// Ends the stream, and checks that for all that was fed.
Frames finish_and_check(Encoding &run);
// DTS rises, and never passes PTS.
void check_decoding_times(const Frames &frames);

// The frames come `frame_rate` times a second, and the stream states `stated_rate`.
void check_rate(const Encoding &run, const Frames &frames, double kbit_per_second, double tolerance,
                int frame_rate = 25, int stated_rate = 25);

// What FFmpeg makes of them, as I420 in display order. The frames are of one size.
Texts true_pictures(const Encoding &run, const Frames &frames);
// As an elementary stream, or in MP4 if they need a container.
std::string file_of(const std::string &codec, const Frames &frames);
// What this plugin's decoder makes of the frames' bytes, with no help from metas or from the caps.
Frames decoded_again(const std::string &codec, const Frames &frames);
// The luma's, in dB, of each picture in display order, within the top left square if that has a side.
std::vector<double> luma_psnr(const Encoding &run, const Frames &frames, int side = 0);

// What ffprobe says of the stream: "color_space", "level".
std::map<std::string, std::string> probe(const std::string &codec, const Frames &frames);
// Every value of a syntax element in the headers.
Numbers header_values(const std::string &codec, const Frames &frames, const std::string &name);
// The field of each of the simulator's notes in the frames: "crc", "bitrate".
Texts notes_in(const Frames &frames, const std::string &field);

} // namespace rig
