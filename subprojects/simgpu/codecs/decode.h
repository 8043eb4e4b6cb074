// "Decoding": marks the target surface with the identity of the coded picture.
#pragma once

#include "driver/display.h"

namespace simgpu {

// Gives the job the task of the context's open picture.
void prepare_decoding(const Display &display, Context &context, const std::shared_ptr<Job> &job);

} // namespace simgpu
