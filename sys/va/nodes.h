// Finds render nodes, and says why one cannot be used.
#pragma once

#include "va/display.h"

namespace stateful::va {

// The name under /dev/dri of the Intel render node at `path`, which this process may open.
Result<std::string> usable_node(const std::string &path);
// The render node under a display that somebody else opened.
std::string node_under(VADisplay display);
// See Display::i915_descriptor.
std::optional<int> i915_descriptor_under(VADisplay display);

} // namespace stateful::va
