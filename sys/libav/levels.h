// The levels of H.264 and H.265. x264 writes a level that the stream exceeds, and x265 lowers the settings
// until they fit, both without telling their caller.
#pragma once

#include "libav/bucket.h"

namespace stateful::libav {

struct Demand {
    Bucket bucket;
    unsigned pictures = 1; // That the decoder must hold.
};

// Empty if there is none.
std::string lowest_level(const EncoderConfig &config, Demand demand);
// Refuses a level in the configuration that is too low.
Status check_level(const EncoderConfig &config, Demand demand);

} // namespace stateful::libav
