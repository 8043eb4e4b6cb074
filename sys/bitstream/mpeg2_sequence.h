// The sequence header of MPEG-2 with its extensions, and what they say of the stream.
#pragma once

#include "bitstream/bits.h"
#include "bitstream/codecparsers.h"
#include "core/stream_info.h"

namespace stateful::bitstream {

struct Mpeg2Sequence {
    GstMpegVideoSequenceHdr header{};
    std::optional<GstMpegVideoSequenceExt> extension; // MPEG-1 has none.
    GstMpegVideoSequenceDisplayExt display{};
    ByteVector packets;
};

StreamInfo stream_info_of(const Mpeg2Sequence &sequence);

} // namespace stateful::bitstream
