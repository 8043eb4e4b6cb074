// Weaves the fields of H.265 and Motion JPEG, which decoders give as pictures of their own, into frames.
#pragma once

#include "core/counters.h"
#include "core/decoder_engine.h"

namespace stateful::convert {

// For a CodedFormat with `separate_fields`. A frame has the serial of its first field, and is in host memory.
std::unique_ptr<DecoderEngine> weave_fields(std::unique_ptr<DecoderEngine> engine, Counters &counters);

} // namespace stateful::convert
