// Divides the cores among the decoders of a process, so that threads do not grow as streams times cores.
#pragma once

#include "core/geometry.h"

#include <atomic>
#include <chrono>

namespace stateful::libav {

class CoreShare {
public:
    using Clock = std::chrono::steady_clock;

    explicit CoreShare(Size picture);
    CoreShare(const CoreShare &) = delete;
    ~CoreShare();

    // In proportion to its pictures' size, among the decoders that are at work now. At least 1.
    int of(int cores, Clock::time_point now = Clock::now()) const;
    // A decoder that is paused needs no core.
    void note_work(Clock::time_point now = Clock::now()) { last_work_ = now; }

private:
    const int64_t pixels_;
    std::atomic<Clock::time_point> last_work_ = Clock::now();
};

} // namespace stateful::libav
