// AV1's open bitstream units, in the low-overhead format.
#pragma once

#include "bitstream/codecparsers.h"
#include "bitstream/side_data.h"

namespace stateful::bitstream {

struct Obu {
    unsigned type = 0;
    bool layered = false;
    unsigned temporal_id = 0, spatial_id = 0;
    ByteSpan payload;
    bool cut_short = false;

    bool begins_frame() const { return type == GST_AV1_OBU_FRAME || type == GST_AV1_OBU_FRAME_HEADER; }
};

// Takes one off the front of `bytes`, or all of them if they are malformed.
std::optional<Obu> take_obu(ByteSpan &bytes);
std::vector<Obu> split_obus(ByteSpan bytes);
// Always with a size field.
void append_obu(ByteVector &to, const Obu &obu);

void read_metadata(const Obu &obu, Hdr &hdr, AccessUnit &unit);
void append_metadata(ByteVector &to, const Hdr &hdr, const std::vector<ByteVector> &user_data);

// The OBUs of an av1C, or of codec data that is nothing but OBUs.
std::vector<Obu> read_av1_record(ByteSpan bytes);
// Empty if the keyframe has no valid sequence header.
ByteVector write_av1_record(ByteSpan keyframe);

} // namespace stateful::bitstream
