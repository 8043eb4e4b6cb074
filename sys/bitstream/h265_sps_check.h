// Looks through an H.265 SPS before gstreamer-codecparsers does. The library lets reference picture sets that
// are predicted from each other outgrow its arrays, and does not tell a size past its limit from damage.
#pragma once

#include "bitstream/bits.h"
#include "device/geometry.h"

#include <optional>

namespace stateful::bitstream {

// The picture size, or nothing if the NAL unit is malformed and must not reach the library.
std::optional<Size> check_h265_sps(ByteSpan nal);

} // namespace stateful::bitstream
