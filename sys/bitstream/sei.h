// The SEI messages that H.264 and H.265 have in common.
#pragma once

#include "bitstream/side_data.h"

namespace stateful::bitstream {

// The messages that hold for the pictures after their own too.
struct SeiLabels {
    std::optional<uint8_t> preferred_transfer;
    std::optional<FramePacking> frame_packing;
    std::optional<Orientation> orientation;

    void update(const SeiLabels &newer);
};

// The messages ahead of one picture.
struct Sei {
    SeiLabels labels;
    Hdr hdr;
    Captions captions;
    ByteVector hdr10_plus;
    // These differ between the codecs, and timing can only be read with the picture's parameter sets.
    ByteVector timing, recovery_point;

    // Adds the messages of a NAL unit, given without its header. Malformed ones are passed over.
    void read(ByteSpan escaped);
};

// The NAL unit that carries these ahead of `slice`. Empty if there is nothing to carry. GStreamer writes
// `packing` for H.264 alone.
ByteVector write_sei(Codec codec, ByteSpan slice, const Hdr &hdr, const std::vector<ByteVector> &user_data,
                     FramePacking packing);

// Takes the field order and the repeated field from pic_struct.
void apply_picture_structure(unsigned pic_struct, bool interlaced, AccessUnit &unit);

} // namespace stateful::bitstream
