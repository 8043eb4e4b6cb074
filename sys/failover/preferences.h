// What the user says of devices and recovery, and what is told back.
#pragma once

#include "core/error.h"

#include <chrono>
#include <memory>

namespace stateful::va {
class Display;
}

namespace stateful::failover {

struct Preferences {
    std::string device = "auto"; // Or "gpu", "cpu", or a render node's path.
    std::chrono::milliseconds watchdog{10'000};
    size_t replay_bytes = size_t(64) << 20;
};

// The element, as the failover layer sees it. It is called from any thread that uses the device.
class Listener {
public:
    virtual ~Listener() = default;

    virtual Preferences preferences() const = 0;
    // The display that the application or a neighbour uses, if there is one.
    virtual std::shared_ptr<va::Display> neighbour() = 0;

    virtual void device_chosen(const std::string &device, const std::string &reason) = 0;
    virtual void warn(const std::string &message) = 0;
    virtual void request_keyframe() = 0;
};

} // namespace stateful::failover
