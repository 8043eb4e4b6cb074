// Rejects the parameter sets that would crash gstreamer-codecparsers, before it sees them.
#pragma once

#include "bitstream/bits.h"
#include "core/geometry.h"

#include <optional>

namespace stateful::bitstream {

// The library allocates a slice group map of any size that is claimed, and aborts if it cannot.
bool check_h264_pps(ByteSpan nal);

// The library lets reference picture sets that are predicted from each other outgrow its arrays, and does
// not tell a size past its limit from damage. Gives the picture size, or nothing if the SPS is malformed.
std::optional<Size> check_h265_sps(ByteSpan nal);

// What an H.265 VPS states, if anything. The library never sees a VPS.
Fraction read_vps_frame_rate(ByteSpan nal);

} // namespace stateful::bitstream
