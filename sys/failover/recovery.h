// Where an engine runs, and what happens when it is lost: a few tries there, then another device.
#pragma once

#include "failover/device_selector.h"

namespace stateful::failover {

class Recovery {
public:
    Recovery(DeviceSelector &selector, Size picture) : selector_(selector), picture_(picture) {}

    Listener &listener() const { return selector_.listener(); }
    // An engine on the CPU is not replaced, so nothing has to be kept for that.
    bool possible() const { return placement_.device->display() != nullptr; }
    bool device_is_blocked() const { return selector_.blocked_devices().contains(placement_.device->name()); }

    Status start(const DeviceSelector::Opener &open);
    // After the engine has failed. An error is final.
    Status replace(const Error &failure, const DeviceSelector::Opener &open);
    // For an engine that is not known to have failed. Nothing is reported.
    Status reopen(const DeviceSelector::Opener &open);
    // Tells the application that a new engine has made up for the failure.
    void report(const Error &failure, bool warn = true);
    void note_picture();

private:
    Status change_device(const Error &reason, const DeviceSelector::Opener &open);

    DeviceSelector &selector_;
    Size picture_;
    Placement placement_;
    DeviceSelector::Exclusions excluded_;
    unsigned tries_ = 0, pictures_since_failure_ = 0;
};

} // namespace stateful::failover
