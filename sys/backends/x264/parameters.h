// An encoder's configuration in x264's terms.
#pragma once

#include "backends/cpu/plan.h"

#include <cstdint>
#include <x264.h>

namespace stateful::x264 {

Status plan(cpu::Plan &plan);
Result<x264_param_t> parameters_of(const cpu::Plan &plan);
// Those of the plan's live settings.
void set_live_parameters(x264_param_t &to, const cpu::Plan &plan);
// For x264_picture_t::i_qpplus1.
int forced_qp(const cpu::Plan &plan, bool keyframe);

} // namespace stateful::x264
