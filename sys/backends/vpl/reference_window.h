// The frames that the H.264 and H.265 encoders hold as references, to tell them which a receiver has lost.
#pragma once

#include "backends/vpl/encode_parameters.h"

#include <vector>

namespace stateful::vpl {

class ReferenceWindow {
public:
    // With a size of 0 every loss needs a keyframe.
    explicit ReferenceWindow(unsigned size = 0) : size_(size) {}

    // Marks that frame and those after it. False if none is left to refer to.
    bool lose_from(InputId lost);
    // For the next frame. The H.265 encoder keeps lost frames, so they are rejected until they slide out.
    std::optional<mfxExtAVCRefListCtrl> lists() const;
    // `order` counts the frames of the session.
    void add(InputId id, mfxU32 order, bool keyframe);

private:
    struct Reference {
        InputId id;
        mfxU32 order;
        bool is_lost = false;
    };

    unsigned size_;
    std::vector<Reference> frames_;
};

} // namespace stateful::vpl
