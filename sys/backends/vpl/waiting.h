// Keeps every wait for the GPU bounded.
#pragma once

#include "core/error.h"

#include <chrono>
#include <optional>

namespace stateful::vpl {

// How long `receive` waits for a picture. It returns sooner if there is room, so that input can fill it.
constexpr std::chrono::milliseconds receive_timeout(bool has_room)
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

} // namespace stateful::vpl
