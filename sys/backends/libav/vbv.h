// The VBV (video buffering verifier) that every rate control with a bitrate is mapped to.
#pragma once

#include "backends/libav/encoder_params.h"

namespace stateful::libav {

// Both are 0 under a rate control that has no bitrate.
struct Vbv {
    unsigned rate = 0; // kbit/s
    unsigned size = 0; // kbit
};

// VBR too fills its VBV at `bitrate`: that is the only kind whose rate x264 can change, and the only one
// that libvpx and libaom keep to. A stream that fits it fits the same VBV filled at `max-bitrate`.
// `caps_frames` says whether the library keeps each frame within the VBV, as `max-frame-size` needs.
Vbv plan_vbv(const EncoderConfig &config, bool caps_frames, EncoderParams &params);

// libavcodec's options for it. Without `aims` the rate is a limit only.
void write_vbv(Vbv vbv, bool aims, Options &options);

} // namespace stateful::libav
