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
    // The driver makes a context when a kind of work first needs it. Looking for new ones takes most of a
    // check.
    enum class Work { may_be_new, as_before };

    explicit ResetMonitor(std::shared_ptr<Display> display);

    // Only the i915 kernel driver tells.
    static bool is_available(const Display &display);
    // Errc::io if there has been a hang since the last call.
    Status check(Work work = Work::may_be_new);

private:
    using Hangs = std::map<uint32_t, uint32_t>; // By context, where there are any.

    Hangs read(Work work);

    std::shared_ptr<Display> display_;
    int descriptor_; // The display's.
    uint32_t highest_context_ = 0;
    Hangs hangs_;
};

} // namespace stateful::va
