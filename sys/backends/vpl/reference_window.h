// The frames that the H.264 and H.265 encoders hold as references, to tell them which a receiver has lost.
#pragma once

#include "backends/vpl/encode_parameters.h"

#include <vector>

namespace stateful::vpl {

class ReferenceWindow {
public:
    // With a size of 0 every loss needs a keyframe.
    explicit ReferenceWindow(unsigned size = 0) : size_(size) {}

    // Takes the lost frame and those after it out. Nothing if that would leave none to refer to.
    std::optional<mfxExtAVCRefListCtrl> reject_from(InputId lost);
    // `order` counts the frames of the session.
    void add(InputId id, mfxU32 order, bool keyframe);

private:
    struct Reference {
        InputId id;
        mfxU32 order;
    };

    unsigned size_;
    std::vector<Reference> frames_;
};

} // namespace stateful::vpl
