// What an encoder is told with a picture.
#pragma once

#include "driver/objects.h"

namespace simgpu {

// Brings the sequence up to date, and returns the buffer that is to receive the picture.
VABufferID read_encoder_parameters(const Config &config, const Picture &picture, Sequence &sequence);

} // namespace simgpu
