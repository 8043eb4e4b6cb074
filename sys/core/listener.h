// The element, as the layers below it see it: the user's preferences, and the events to report.
#pragma once

#include "core/error.h"

#include <chrono>
#include <memory>

namespace stateful {

namespace va {
class Display;
}

// The properties that concern devices and recovery.
struct Preferences {
    std::string device = "auto"; // Or "gpu", "cpu", or a render node's path.
    std::chrono::milliseconds watchdog{10'000};
    unsigned replay_bytes = 64 << 20;

    bool operator==(const Preferences &) const = default;
};

// It is called from any thread that uses the device.
class Listener {
public:
    virtual ~Listener() = default;

    virtual Preferences preferences() const = 0;
    // The display that the application or a neighbouring element uses, if there is one.
    virtual std::shared_ptr<va::Display> shared_display() = 0;

    virtual void device_chosen(const std::string &device, const std::string &reason) = 0;
    virtual void warn(const std::string &message) = 0;
    virtual void request_keyframe() = 0;
};

} // namespace stateful
