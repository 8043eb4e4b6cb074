// The VBV (video buffering verifier) of every rate control mode that has a bitrate.
#pragma once

#include "backends/libav/encoder_params.h"

namespace stateful::libav {

// Both are 0 if the mode has no bitrate.
struct Vbv {
    unsigned rate = 0; // kbit/s
    unsigned size = 0; // kbit
};

// In VBR too the VBV's rate is `bitrate`, not `max-bitrate`. Only then can x264 change the bitrate while it
// runs, and only then do libvpx and libaom keep to it. Such a stream also fits a VBV at `max-bitrate`.
// `limits_frames` says whether the library keeps each frame within the VBV, which `max-frame-size` needs.
Vbv choose_vbv(const EncoderConfig &config, bool limits_frames, EncoderParams &params);

// Unless `is_target`, the rate is only an upper limit.
void set_vbv(Vbv vbv, bool is_target, Options &options);

} // namespace stateful::libav
