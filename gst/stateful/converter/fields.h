// The frames that an input buffer becomes, by its flags: one, or one for each of its fields.
#pragma once

#include "converter/plan.h"

namespace stateful {

struct FieldFlags {
    bool interlaced = false, top_first = true;
    int count = 2; // 1 with ONEFIELD, and 3 where the first field is repeated.

    static FieldFlags of(GstBuffer *buffer, const GstVideoInfo &info);
};

// Gives `output` the flags and times of the frame that starts at the input's field `index`.
void copy_timing(GstBuffer *input, GstBuffer *output, const Plan &plan, int index);

} // namespace stateful
