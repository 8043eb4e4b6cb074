// How much of this process's work each device has.
#pragma once

#include "core/geometry.h"

#include <string>
#include <vector>

namespace stateful::failover {

// One stream's share of a device, for as long as it lives.
class Load {
public:
    // Of the least loaded of the devices; the first of equals. Choosing and counting are one step, so that
    // streams that start together spread too.
    Load(const std::vector<std::string> &devices, Size picture);
    ~Load();
    Load(const Load &) = delete;
    Load &operator=(const Load &) = delete;

    const std::string &device() const { return device_; }

private:
    std::string device_;
    int64_t pixels_;
};

} // namespace stateful::failover
