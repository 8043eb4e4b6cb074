// The sequence header of AV1. gstreamer-codecparsers reads past the end of a short one, and refuses the
// levels that were defined after it was written.
#pragma once

#include "core/bytes.h"
#include "core/stream_info.h"

namespace stateful::bitstream {

// Of operating point 0, which is the one that decoders choose.
struct Av1Sequence {
    StreamInfo info;
    bool reduced_header = false; // Every frame is a shown keyframe, and does not say so.
    unsigned layers = 0;         // A bit for each: temporal ones in the low byte. 0 without layers.
    uint8_t profile_and_level = 0, tier_and_sampling = 0; // As in av1C.
};

std::optional<Av1Sequence> read_av1_sequence(ByteSpan payload);

} // namespace stateful::bitstream
