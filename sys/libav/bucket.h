// The leaky bucket that every rate control with a bitrate is mapped to.
#pragma once

#include "libav/recipe.h"

namespace stateful::libav {

// Both are 0 under a rate control that has no bitrate.
struct Bucket {
    unsigned rate = 0; // kbit/s
    unsigned size = 0; // kbit
};

// VBR too fills its bucket at `bitrate`: that is the only kind whose rate x264 can change, and the only one
// that libvpx and libaom keep to. A stream that fits it fits the same bucket filled at `max-bitrate`.
// `caps_frames` says whether the library keeps each frame within the bucket, as `max-frame-size` needs.
Bucket plan_bucket(const EncoderConfig &config, bool caps_frames, Recipe &recipe);

// libavcodec's options for it. Without `aims` the rate is a limit only.
void write_bucket(Bucket bucket, bool aims, Options &options);

} // namespace stateful::libav
