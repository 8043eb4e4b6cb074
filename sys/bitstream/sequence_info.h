// Describes a stream from the sequence parameter set of H.264 or H.265.
#pragma once

#include "bitstream/codecparsers.h"
#include "core/stream_info.h"

namespace stateful::bitstream {

StreamInfo stream_info_of(const GstH264SPS &sps);
StreamInfo stream_info_of(const GstH265SPS &sps);

} // namespace stateful::bitstream
