// The orientation tag, which `video-direction=auto` follows.
#pragma once

#include "interop/gst_ptr.h"

#include <array>
#include <gst/video/video.h>
#include <optional>

namespace stateful {

class OrientationTags {
public:
    // Takes any event.
    void note(GstEvent *event);
    // The stream's own tag goes before the file's.
    GstVideoOrientationMethod direction() const;

private:
    std::array<std::optional<GstVideoOrientationMethod>, 2> tagged_; // By GstTagScope.
};

// For pictures that have been turned, so that no player turns them again. Other events stay as they are.
EventPtr with_upright_tag(EventPtr event);

} // namespace stateful
