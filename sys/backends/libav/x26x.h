// What x264 and x265 have in common: their presets, most of their parameters, and their rate controls.
#pragma once

#include "backends/libav/vbv.h"

namespace stateful::libav {

constexpr unsigned fastest_usage = 7;

// The values in force. With 0 references, the preset chooses.
struct GopStructure {
    unsigned lookahead = 0, references = 0;
};

// Everything but rate control, threads, slices and level.
Result<GopStructure> configure_x26x(const EncoderConfig &config, unsigned max_references,
                                    EncoderParams &params);

// Every rate control but constant QP.
void set_x26x_rate_control(const EncoderConfig &config, Vbv vbv, Options &options, EncoderParams &params);
// The library's own constant QP, which can neither change nor take regions.
void set_fixed_qp(const EncoderConfig &config, EncoderParams &params);

// The ratio of quantiser steps, which is how both libraries take a difference of QPs.
double qscale_ratio(unsigned coarse_qp, unsigned fine_qp);
// Both libraries read regions as part of adaptive quantisation. This turns it on, too weak to move a QP.
void allow_regions_without_aq(EncoderParams &params);

// Refuses a level in the configuration that cannot hold the VBV or the references. x264 would write it
// all the same, and x265 would lower them.
Status check_level(const EncoderConfig &config, Vbv vbv, unsigned references);
// The lowest level that is sure to hold them. Empty if there is none.
std::string level_for(EncoderConfig config, Vbv vbv, unsigned references);

} // namespace stateful::libav
