// The use of the three reference buffers of VP8, VP9 and AV1 in a call.
//
// The first holds the latest frame of the base layer. The other two take a checkpoint in turn, so that a
// frame from before a loss is still there when the receiver reports it. No frame refers to an upper layer.
#pragma once

#include "core/encoder_engine.h"

#include <bitset>

namespace stateful::cpu {

class ReferenceBuffers {
public:
    static constexpr unsigned count = 3;

    struct Use {
        bool keyframe = false;
        unsigned layer = 0;
        std::bitset<count> reads, writes;
    };

    explicit ReferenceBuffers(unsigned layers) : layers_(layers) {}
    Use next(const RawFrame &frame);

private:
    Use recover_from(InputId lost) const;

    unsigned layers_;
    unsigned position_ = 0; // Since the latest keyframe or recovery.
    std::array<InputId, count> frames_{};
};

} // namespace stateful::cpu
