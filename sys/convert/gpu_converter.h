// Converts and scales pictures on a GPU, and waits for the result.
#pragma once

#include "convert/cpu_converter.h"
#include "va/surface_pool.h"

namespace stateful::convert {

// After Errc::io it must be destroyed.
class GpuConverter {
public:
    GpuConverter(std::shared_ptr<va::Display> display, std::chrono::milliseconds watchdog);
    GpuConverter(const GpuConverter &) = delete;
    ~GpuConverter();

    const std::shared_ptr<va::Display> &display() const { return display_; }
    // The picture is on this display. `linear` asks for a surface that is not tiled.
    Result<Picture> convert(const Picture &picture, const Conversion &conversion, bool linear);

private:
    struct Work;

    const std::shared_ptr<va::Display> display_;
    const std::chrono::milliseconds watchdog_;
    std::shared_ptr<Work> work_;
};

// The CPU writes the picture into one of the pool's surfaces, at the top left.
Result<Picture> upload(va::SurfacePool &pool, CpuConverter &converter, const Picture &picture,
                       Conversion conversion, bool linear = false);

} // namespace stateful::convert
