// The converter's answers to caps queries.
#pragma once

#include "converter/options.h"
#include "memory/gpu_memory.h"

namespace stateful {

// What one pad can have, where `other` is what the neighbour on the other side can. Null stands for no GPU.
CapsPtr converter_caps(GstPadDirection pad, GstCaps *other, GstCaps *filter, const ConverterOptions &options,
                       const gpu::Display &display);

// Where downstream's first structure has sizes in steps, or progressive frames alone, the caps that do so
// too.
CapsPtr first_choice_of(const GstCaps *downstream);

} // namespace stateful
