// What x264 and x265 have in common: their presets, their limits and their rate controls.
#pragma once

#include "backends/cpu/plan.h"

namespace stateful::cpu {

// Both libraries read regions as part of adaptive quantisation. This much of it moves no QP.
constexpr float idle_aq_strength = 0.001f;

// All but threads, slices and level.
Status plan_x26x(Plan &plan, unsigned max_references);

const char *preset_of(const Settings &settings);
unsigned rate_factor_of(const Settings &settings);
// The ratio of quantiser steps, which is how both libraries take a difference of QPs.
float qscale_ratio(unsigned coarse_qp, unsigned fine_qp);

// Refuses a level in the configuration that cannot hold the VBV or the references. x264 would write it
// all the same, and x265 would lower them.
Status check_level(const Plan &plan);
// The lowest level that is sure to hold them. Empty if there is none.
std::string level_for(EncoderConfig config, Vbv vbv, unsigned references);

} // namespace stateful::cpu
