// Rewrites the headers of an H.264 or H.265 frame, so that it fits a file that other headers began.
#pragma once

#include "core/bytes.h"
#include "core/codec.h"

#include <string>

namespace stateful::bitstream {

struct HeaderEdits {
    // Moves the parameter sets to ids that no engine uses, so that a decoder keeps those of the codec data.
    bool spare_ids = false;
    // As GStreamer spells them. An empty level leaves the engine's level and tier.
    std::string level, tier;

    bool operator==(const HeaderEdits &) const = default;
};

// `frame` has start codes. Gives the same bytes back, uncopied, if nothing in them changes.
Bytes edit_headers(Codec codec, const Bytes &frame, const HeaderEdits &edits);

} // namespace stateful::bitstream
