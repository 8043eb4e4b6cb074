// Keeps every wait for the GPU bounded.
#pragma once

#include "core/error.h"

#include <chrono>
#include <memory>
#include <optional>

namespace stateful::vpl {

// How long `receive` waits for a picture. It returns sooner if there is room, so that input can fill it.
constexpr std::chrono::milliseconds patience(bool has_room)
{
    return std::chrono::milliseconds(has_room ? 1 : 10);
}

// For a runtime that is busy and gives nothing to wait on.
void back_off();

// Time counts from the first wait that was in vain, so a caller that stays away is no alarm.
class Watchdog {
public:
    explicit Watchdog(std::chrono::milliseconds limit) : limit_(limit) {}

    std::chrono::milliseconds limit() const { return limit_; }
    void note_progress() { waiting_since_.reset(); }
    // Errc::io once there has been no progress for the limit.
    Status note_wait();

private:
    std::chrono::milliseconds limit_;
    std::optional<std::chrono::steady_clock::time_point> waiting_since_;
};

// Destroys something whose destructor waits for the GPU. If that takes long, it is left to finish on a thread
// of its own. `busy` says that the GPU still has work of it, and so may never answer: then the wait is no
// longer than the watchdog's.
void retire(std::shared_ptr<void> user_of_gpu, bool busy, std::chrono::milliseconds watchdog);

} // namespace stateful::vpl
