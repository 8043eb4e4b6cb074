// "Encoding": a bitstream that records what the input surface held.
#pragma once

#include "driver/display.h"

namespace simgpu {

// Gives the job the task of the context's open picture.
void prepare_encoding(const Display &display, Context &context, const std::shared_ptr<Job> &job);

} // namespace simgpu
