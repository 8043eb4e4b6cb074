// Frames as DMABufs, and the reverse.
#pragma once

#include "pixels/frame.h"

#include <va/va_drmcommon.h>

namespace simgpu {

std::shared_ptr<Frame> import_frame(const VASurfaceAttribExternalBuffers &buffers, unsigned index);
std::shared_ptr<Frame> import_frame(const VADRMPRIMESurfaceDescriptor &prime);
// The caller owns the descriptor in it.
VADRMPRIMESurfaceDescriptor export_frame(const Frame &frame, bool composed);

// Whether to tile a new frame, given the modifiers that its client accepts.
bool choose_tiling(std::span<const uint64_t> modifiers, bool prefer_tiled);

} // namespace simgpu
