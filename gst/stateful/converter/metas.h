// Carries a frame's metas over to the converted frame.
#pragma once

#include "converter/plan.h"

namespace stateful {

// Of several frames that one input becomes, each gets its regions, and the first gets all the rest.
void copy_metas(GstBuffer *input, GstBuffer *output, const Plan &plan, bool is_first);

} // namespace stateful
