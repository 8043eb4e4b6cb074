// The uncompressed header of a VP9 frame. gstreamer-codecparsers keeps state that damage would spoil, and
// cannot be asked whether some bytes are a header.
#pragma once

#include "core/bytes.h"
#include "core/stream_info.h"

#include <array>

namespace stateful::bitstream {

// The sizes of the frames in the reference slots. An empty size is an empty slot.
using Vp9Slots = std::array<Size, 8>;

struct Vp9Header {
    enum class Type { key, intra_only, inter, show_existing };

    Type type = Type::inter;
    bool shown = true, error_resilient = false;
    bool resets_contexts = false; // It depends on no probabilities of earlier frames.
    bool lacks_reference = false; // It names an empty slot.
    unsigned refreshed_slots = 0; // A bit for each.
    Size size, render_size;
    StreamInfo info; // Of a keyframe or an intra-only frame.
    size_t bits = 0; // Read so far: up to the render size.
};

// Nothing if the first byte or a keyframe's header is malformed. Other faults are the decoder's to find.
std::optional<Vp9Header> read_vp9_header(ByteSpan frame, const Vp9Slots &slots);

// RTP drops the superframe index, and a frame does not state its length. So where `header` is of a lower
// spatial layer, this looks for the header of the next. Gives the length of the first frame.
size_t vp9_layer_length(ByteSpan frames, const Vp9Header &header, const Vp9Slots &slots_after);

} // namespace stateful::bitstream
