// Converts pictures where they are: on their GPU if it can, else on the CPU.
#pragma once

#include "convert/cpu_converter.h"
#include "failover/preferences.h"

namespace stateful::failover {

class Converters {
public:
    Converters(Listener &listener, Counters &counters);
    ~Converters();

    // `linear` asks for a surface that is not tiled, if the result is on a GPU.
    Result<Picture> convert(const Picture &picture, const Conversion &conversion, bool linear = false);
    // The CPU converts the picture straight into a surface of the display.
    Result<Picture> upload(const Picture &picture, const Conversion &conversion, bool linear,
                           const std::shared_ptr<va::Display> &display);

private:
    class OnGpu;

    std::unique_ptr<OnGpu> gpu_;
    convert::CpuConverter cpu_;
};

} // namespace stateful::failover
