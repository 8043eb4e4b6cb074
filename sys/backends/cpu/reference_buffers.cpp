#include "backends/cpu/reference_buffers.h"

#include "core/layers.h"
#include "core/log.h"

namespace stateful::cpu {
namespace {

// Longer than the round trip of a usable call, and a whole number of each layer pattern.
constexpr unsigned checkpoint_distance = 12;

} // namespace

ReferenceBuffers::Use ReferenceBuffers::next(const RawFrame &frame)
{
    Use use{.keyframe = frame.keyframe};
    if (frame.lost && !frame.keyframe)
        use = recover_from(*frame.lost);
    position_ = use.keyframe || frame.lost ? 0 : position_ + 1;

    if (use.keyframe) {
        use.writes.set();
    } else if (!frame.lost) {
        const unsigned older = frames_[1] <= frames_[2] ? 1 : 2;
        use.layer = temporal_layer(layers_, position_);
        use.reads.set(0).set(count - older);
        use.writes.set(0, use.layer == 0).set(older, position_ % checkpoint_distance == 0);
    }
    for (unsigned i = 0; i < count; i++)
        frames_[i] = use.writes[i] ? frame.id : frames_[i];
    return use;
}

// Reads the newest buffer that the receiver has, and overwrites those that it may lack.
ReferenceBuffers::Use ReferenceBuffers::recover_from(InputId lost) const
{
    Use use;
    std::optional<unsigned> newest;
    for (unsigned i = 0; i < count; i++) {
        use.writes[i] = i == 0 || frames_[i] >= lost;
        if (frames_[i] < lost && (!newest || frames_[i] > frames_[*newest]))
            newest = i;
    }
    if (!newest) {
        LOG(info, cpu, "no reference is older than the lost frame ", lost, ": making a keyframe");
        return {.keyframe = true};
    }
    LOG(info, cpu, "frame ", lost, " is lost: the next refers to frame ", frames_[*newest], " alone");
    use.reads.set(*newest);
    return use;
}

} // namespace stateful::cpu
