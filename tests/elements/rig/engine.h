// The engine that a test program runs on. Each test is written once, and GST_STATEFUL_DEVICE chooses.
#pragma once

#include <string>
#include <vector>

namespace rig {

inline const std::vector<std::string> decoded_codecs = {"h264", "h265", "vp8", "vp9", "av1", "mpeg2", "jpeg"};
inline const std::vector<std::string> encoded_codecs = {"h264", "h265", "vp9", "av1", "jpeg"};

// These take an element's name without its prefix: "h264dec".

// Whether it runs on the GPU. STATEFUL_TEST_LACKING lists those that the GPU does not have.
bool on_gpu(const std::string &element);
// Whether its pictures are the simulator's stamps. STATEFUL_TEST_PIXELS has them judged as true pixels.
bool stamped(const std::string &element);
// For a pipeline's description: "statefulh264dec device=gpu name=dec".
std::string described(const std::string &element);

} // namespace rig
