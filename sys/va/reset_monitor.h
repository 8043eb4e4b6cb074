// Asks the kernel whether the GPU has hung.
//
// The driver says nothing of a hang in video processing on Arc and later, and version 23.1 reports one in
// decoding as damage. The kernel counts hangs by context, and the driver does not tell which are whose. So a
// hang in any work on the display counts, and at worst a sound picture is made again.
#pragma once

#include "va/display.h"

#include <map>

namespace stateful::va {

class ResetMonitor {
public:
    explicit ResetMonitor(std::shared_ptr<Display> display);

    // Errc::io if there has been a hang since the last call. Only the i915 kernel driver tells.
    Status check();

private:
    using Hangs = std::map<uint32_t, uint32_t>; // By context, where there are any.

    Hangs read();

    std::shared_ptr<Display> display_;
    int descriptor_; // The display's.
    uint32_t highest_context_ = 0;
    Hangs hangs_;
};

} // namespace stateful::va
