// The field of an interlaced picture that is to become a frame.
#pragma once

#include "core/picture.h"

namespace stateful::convert {

struct SourceField {
    bool top_first = true; // Of the whole frame buffer, whatever part of it is visible.
    bool is_second = false;
    // The pictures before and after it in time, in its own format.
    std::optional<Picture> previous, next;

    bool is_bottom() const { return top_first == is_second; }
};

} // namespace stateful::convert
