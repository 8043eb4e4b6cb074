// The GPU's copy engine. vaCopy has it copy between surfaces and the host's memory, as in Intel's runtime.
//
// To map a tiled surface, the driver reads and untiles all of it, and tiles it again at the unmap. That
// remains the way for what the GPU cannot copy.
#pragma once

#include "va/reset_monitor.h"
#include "va/surface.h"

namespace stateful::va {

class Blitter {
public:
    explicit Blitter(std::shared_ptr<Display> display) : display_(std::move(display)) {}

    // Waits for the copy. Errc::io: it failed, or the kernel has counted a hang.
    Status copy(VASurfaceID from, VASurfaceID to);

    // Takes the outcome of a copy and of its checks. `access` completes "the driver ... this picture".
    void note(const Status &outcome, const char *access, Size size);
    // False once the GPU has proved unable, or has failed several times in a row.
    bool is_usable() const { return failures_ < max_failures; }

private:
    static constexpr unsigned max_failures = 3;

    const std::shared_ptr<Display> display_;
    std::optional<ResetMonitor> resets_;
    ResetMonitor::Work work_ = ResetMonitor::Work::may_be_new;
    unsigned failures_ = 0;
};

} // namespace stateful::va
