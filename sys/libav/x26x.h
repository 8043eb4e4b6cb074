// What x264 and x265 have in common: their presets, most of their parameters, and their rate controls.
#pragma once

#include "libav/bucket.h"

namespace stateful::libav {

constexpr unsigned fastest_usage = 7;

// The frames that are coded out of order, and those that rate control sees ahead.
struct Structure {
    unsigned b_frames = 0, lookahead = 0;
};

// Everything but rate control, threads, slices, references and level.
Result<Structure> plan_x26x(const EncoderConfig &config, Recipe &recipe);

// Every rate control but constant QP.
void plan_x26x_rate(const EncoderConfig &config, Bucket bucket, Options &options, Recipe &recipe);
// The library's own constant QP, which can neither change nor take regions.
void plan_fixed_qp(const EncoderConfig &config, Recipe &recipe);

// The ratio of quantiser steps, which is how both libraries take a difference of QPs.
double step_ratio(unsigned coarse_qp, unsigned fine_qp);
// Both libraries read regions as part of adaptive quantisation. This turns it on, too weak to move a QP.
void allow_regions_without_aq(Recipe &recipe);

// Tells the user if the stream will name a lesser profile than the one asked for.
void note_profile(const EncoderConfig &config, Recipe &recipe);

} // namespace stateful::libav
