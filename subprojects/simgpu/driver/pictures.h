// From a context's open picture to a job.
#pragma once

#include "driver/display.h"

namespace simgpu {

void add_to_picture(const Display &display, Context &context, const Buffer &buffer);
// Gives the job its task.
void prepare_picture(const Display &display, Context &context, const std::shared_ptr<Job> &job);
// The fault whose turn it is, if any. The job gets the part of it that concerns one picture.
Fault inject_fault(Job &job);
// For a picture that was accepted.
void count_picture(Context &context, const Job &job);

} // namespace simgpu
