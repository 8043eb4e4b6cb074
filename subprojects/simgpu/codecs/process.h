// Video processing: the one kind of picture whose pixels are real.
#pragma once

#include "driver/objects.h"
#include "pixels/convert.h"

namespace simgpu {

class Display;
struct Context;

// One source, and its place in the target.
struct Layer {
    std::shared_ptr<Frame> source, target; // Keep the regions' frames alive.
    Region from, to;
    uint32_t background;
    Scan scan;
};

// A pipeline's parameters point into the caller's memory, so they are read as soon as they are rendered.
Layer read_layer(const Display &display, const Context &context, const Buffer &parameters);

// Gives the job the task of the context's open picture.
void prepare_processing(Context &context, const std::shared_ptr<Job> &job);

} // namespace simgpu
