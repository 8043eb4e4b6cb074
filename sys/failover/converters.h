// Converts pictures where they are: on their GPU if it can, else on the CPU.
#pragma once

#include "failover/preferences.h"
#include "pixels/converter.h"

namespace stateful::failover {

class Converters {
public:
    Converters(Host &host, Tally &tally);
    ~Converters();

    // `linear` asks for a surface that is not tiled, if the result is on a GPU.
    Result<Picture> convert(const Picture &picture, const Conversion &conversion, bool linear = false);
    // The CPU converts the picture straight into a surface of the display.
    Result<Picture> upload(const Picture &picture, const Conversion &conversion, bool linear,
                           const std::shared_ptr<va::Display> &display);

private:
    class OnGpu;

    std::unique_ptr<OnGpu> gpu_;
    pixels::Converter cpu_;
};

} // namespace stateful::failover
