// Mends H.264 whose frame_num wraps at a lower power of two than its SPS states. Decoders take each such wrap
// for a loss of references.
#pragma once

#include "bitstream/bits.h"
#include "bitstream/codecparsers.h"

namespace stateful::bitstream {

class FrameNumUnwrapper {
public:
    // For each slice. Lets frame_num count on, in `slice` and in the NAL unit that it gives until the next
    // call.
    ByteSpan unwrap(ByteSpan nal, bool is_idr, GstH264SliceHdr &slice);

private:
    unsigned previous_ = 0, offset_ = 0;
    bool had_mmco5_ = false;
    ByteVector rewritten_;
};

} // namespace stateful::bitstream
